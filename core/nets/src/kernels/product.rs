//! Matrix products for layers whose weights are used many times on few columns.
//!
//! The left side is packed once. Each column of a product is summed in one order, however many others there
//! are, so a window's answer does not depend on its batch.

use multiversion::target::target_cfg_f;

use super::{LANES, padded, total, vectorised};

const PANEL_ROWS: usize = 8;
/// So many rows of the right side stay in the first-level cache.
const MAX_DEPTH: usize = 192;

/// The left side of a product, in panels of a few rows that are each stored column by column.
#[derive(Default)]
pub struct Packed {
    panels: Vec<[f32; PANEL_ROWS]>,
    rows: usize,
    depth: usize,
}

impl Packed {
    /// `values` hold `rows` rows, one after another.
    pub fn new(values: &[f32], rows: usize) -> Self {
        let mut packed = Self::default();
        packed.refill(values, rows);
        packed
    }

    pub fn refill(&mut self, values: &[f32], rows: usize) {
        let depth = values.len() / rows;
        (self.rows, self.depth) = (rows, depth);
        self.panels.clear();
        for panel in values.chunks(PANEL_ROWS * depth) {
            let last = panel.len() / depth - 1;
            let rows: [&[f32]; PANEL_ROWS] =
                std::array::from_fn(|row| &panel[row.min(last) * depth..][..depth]);
            self.panels.extend((0..depth).map(|column| std::array::from_fn(|row| rows[row][column])));
        }
    }

    /// Of the transpose of `values`, which hold `depth` rows.
    pub fn transposed(values: &[f32], depth: usize) -> Self {
        let rows = values.len() / depth;
        let mut panels = Vec::with_capacity(rows.div_ceil(PANEL_ROWS) * depth);
        for first in (0..rows).step_by(PANEL_ROWS) {
            panels.extend(values.chunks_exact(rows).map(|column| padded(&column[first..])));
        }
        Self { panels, rows, depth }
    }
}

#[inline(always)]
fn add_scaled<const N: usize, const FUSED: bool>(sums: &mut [f32; N], a: [f32; N], b: &[f32; N]) {
    for lane in 0..N {
        sums[lane] =
            if FUSED { a[lane].mul_add(b[lane], sums[lane]) } else { a[lane] * b[lane] + sums[lane] };
    }
}

vectorised! {
    /// `out += left · right`, with `out` and `right` stored row by row.
    pub fn add_product(out: &mut [f32], left: &Packed, right: &[f32]) {
        const FUSED: bool = target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"));
        let columns = right.len() / left.depth;
        assert_eq!(out.len(), left.rows * columns);
        if target_cfg_f!(target_feature = "avx512f") {
            let wide = (columns + 15) / 32 * 32;
            add_columns::<32, FUSED>(out, left, right, 0..wide.min(columns));
            add_columns::<16, FUSED>(out, left, right, wide..columns);
        } else {
            add_columns::<8, FUSED>(out, left, right, 0..columns);
        }
    }
}

#[inline(always)]
fn add_columns<const WIDTH: usize, const FUSED: bool>(
    out: &mut [f32],
    left: &Packed,
    right: &[f32],
    wanted: std::ops::Range<usize>,
) {
    #[repr(align(64))]
    struct Block<const WIDTH: usize>([[f32; WIDTH]; MAX_DEPTH]);

    if wanted.is_empty() {
        return;
    }
    let columns = right.len() / left.depth;
    let step = left.depth.div_ceil(left.depth.div_ceil(MAX_DEPTH));
    let mut block = Block([[0.0; WIDTH]; MAX_DEPTH]);
    for first in wanted.step_by(WIDTH) {
        let width = WIDTH.min(columns - first);
        for start in (0..left.depth).step_by(step) {
            let block = &mut block.0[..step.min(left.depth - start)];
            for (row, own) in block.iter_mut().enumerate() {
                // Lanes past the last column hold the next row's values, and their sums are dropped.
                *own = padded(&right[(start + row) * columns + first..]);
            }
            for (panel, out) in left.panels.chunks_exact(left.depth).zip(out.chunks_mut(PANEL_ROWS * columns))
            {
                let sums = tile::<WIDTH, FUSED>(&panel[start..], block);
                for (row, sums) in sums.iter().enumerate() {
                    let Some(out) = out.get_mut(row * columns + first..) else { break };
                    match out.first_chunk_mut::<WIDTH>() {
                        Some(whole) if width == WIDTH => {
                            add_scaled::<WIDTH, FUSED>(whole, [1.0; WIDTH], sums)
                        }
                        _ => out.iter_mut().zip(&sums[..width]).for_each(|(out, sum)| *out += sum),
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn tile<const WIDTH: usize, const FUSED: bool>(
    panel: &[[f32; PANEL_ROWS]],
    block: &[[f32; WIDTH]],
) -> [[f32; WIDTH]; PANEL_ROWS] {
    let mut sums = [[0.0; WIDTH]; PANEL_ROWS];
    for (weights, values) in panel.iter().zip(block) {
        // Written out, so that the sums stay in registers.
        macro_rules! rows {
            ($($row:literal)*) => {$(add_scaled::<WIDTH, FUSED>(&mut sums[$row], [weights[$row]; WIDTH], values);)*};
        }
        rows!(0 1 2 3 4 5 6 7);
    }
    sums
}

vectorised! {
    /// `a · bᵀ`, for two matrices with rows of the same `length`.
    pub fn row_products(a: &[f32], b: &[f32], length: usize) -> Vec<f32> {
        const FUSED: bool = target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"));
        const GROUP: usize = 4;
        let columns = b.len() / length;
        let mut out = vec![0.0; a.len() / length * columns];
        let whole = length / LANES * LANES;
        let rests = |rows: &[f32]| rows.chunks_exact(length).map(|row| padded(&row[whole..])).collect::<Vec<_>>();
        let (a_rests, b_rests) = (rests(a), rests(b));
        for first in (0..columns).step_by(GROUP) {
            let at: [usize; GROUP] = std::array::from_fn(|index| (first + index).min(columns - 1));
            let [b0, b1, b2, b3] = at.map(|row| b[row * length..][..whole].as_chunks::<LANES>().0);
            for ((a, a_rest), out) in a.chunks_exact(length).zip(&a_rests).zip(out.chunks_exact_mut(columns)) {
                let mut sums = [[0.0; LANES]; GROUP];
                let rows = a.as_chunks::<LANES>().0.iter().zip(b0).zip(b1).zip(b2).zip(b3);
                for ((((a, b0), b1), b2), b3) in rows {
                    add_scaled::<LANES, FUSED>(&mut sums[0], *a, b0);
                    add_scaled::<LANES, FUSED>(&mut sums[1], *a, b1);
                    add_scaled::<LANES, FUSED>(&mut sums[2], *a, b2);
                    add_scaled::<LANES, FUSED>(&mut sums[3], *a, b3);
                }
                for (mut sums, row) in sums.into_iter().zip(at) {
                    add_scaled::<LANES, FUSED>(&mut sums, *a_rest, &b_rests[row]);
                    out[row] = total(sums);
                }
            }
        }
        out
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Small whole numbers, whose products and sums are exact.
    fn matrix(size: usize, seed: usize) -> Vec<f32> {
        (0..size).map(|index| ((index * 7 + seed) % 11) as f32 - 5.0).collect()
    }

    fn transpose(values: &[f32], rows: usize) -> Vec<f32> {
        (0..values.len()).map(|index| values[index % rows * (values.len() / rows) + index / rows]).collect()
    }

    #[test]
    fn products_are_right_at_every_edge_of_a_tile() {
        for rows in [1, 7, 8, 9, 17] {
            for depth in [1, 16, 35, MAX_DEPTH, MAX_DEPTH + 1] {
                for columns in [1, 8, 15, 16, 17, 32, 33, 48, 49, 70] {
                    let (a, b) = (matrix(rows * depth, 1), matrix(depth * columns, 2));
                    let cell = |at: usize| -> f32 {
                        (0..depth).map(|k| a[at / columns * depth + k] * b[k * columns + at % columns]).sum()
                    };
                    let expected: Vec<f32> = (0..rows * columns).map(cell).collect();
                    for left in [Packed::new(&a, rows), Packed::transposed(&transpose(&a, rows), depth)] {
                        let mut out = vec![1.0; rows * columns];
                        add_product(&mut out, &left, &b);
                        assert!(out.iter().zip(&expected).all(|(out, expected)| *out == expected + 1.0));
                    }
                    assert_eq!(row_products(&a, &transpose(&b, depth), depth), expected);
                }
            }
        }
    }
}
