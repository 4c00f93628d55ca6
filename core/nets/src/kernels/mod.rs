//! The arithmetic inside the fused layers, on plain slices. Vector instructions are chosen at run time.

pub mod curves;
pub mod product;

/// Compiles a function for each kind of vector unit.
macro_rules! vectorised {
    ($function:item) => {
        #[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx2+fma", "x86_64+avx2+fma"))]
        $function
    };
}
pub(crate) use vectorised;

pub const LANES: usize = 16;

#[inline(always)]
pub fn total<const N: usize>(mut lanes: [f32; N]) -> f32 {
    let mut width = N / 2;
    while width > 0 {
        for lane in 0..width {
            lanes[lane] += lanes[lane + width];
        }
        width /= 2;
    }
    lanes[0]
}

vectorised! {
    /// Adds the sum of each row of `values` to its place in `sums`.
    pub fn add_row_sums(sums: &mut [f32], values: &[f32]) {
        let columns = values.len() / sums.len();
        for (own, row) in sums.iter_mut().zip(values.chunks_exact(columns)) {
            let (whole, rest) = row.as_chunks::<LANES>();
            let mut lanes = [0.0; LANES];
            for values in whole {
                for lane in 0..LANES {
                    lanes[lane] += values[lane];
                }
            }
            *own += total(lanes) + rest.iter().sum::<f32>();
        }
    }
}

/// A matrix in which each row holds one of `values` throughout.
pub fn repeat_each(values: &[f32], columns: usize) -> Vec<f32> {
    let mut repeated = Vec::with_capacity(values.len() * columns);
    values.iter().for_each(|&value| repeated.extend(std::iter::repeat_n(value, columns)));
    repeated
}

/// The first `N` values, and zeros where there are fewer.
#[inline(always)]
pub fn padded<const N: usize>(values: &[f32]) -> [f32; N] {
    values.first_chunk().copied().unwrap_or_else(|| {
        let mut lanes = [0.0; N];
        lanes[..values.len()].copy_from_slice(values);
        lanes
    })
}
