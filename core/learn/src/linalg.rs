//! Dense kernels. Sums run in a fixed order, so the vector width chosen at run time changes no bit.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use multiversion::multiversion;
use ndarray::{Array2, ArrayView2};

/// Independent running sums: enough to keep two vector adders busy.
const PARTIAL_SUMS: usize = 16;

#[inline(always)]
fn sum_of_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let (a_chunks, a_rest) = a.as_chunks::<PARTIAL_SUMS>();
    let (b_chunks, b_rest) = b.as_chunks::<PARTIAL_SUMS>();
    let mut sums = [0.0; PARTIAL_SUMS];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for i in 0..PARTIAL_SUMS {
            sums[i] += term(a[i], b[i]);
        }
    }
    let quarters: [f64; 4] = std::array::from_fn(|i| (sums[i] + sums[i + 4]) + (sums[i + 8] + sums[i + 12]));
    quarters.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)).sum::<f64>()
}

#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_of_pairs(a, b, |a, b| a * b)
}

#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    sum_of_pairs(a, b, |a, b| (a - b) * (a - b))
}

/// `sum += factor * x`.
#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, x: &[f64]) {
    for (sum, x) in sum.iter_mut().zip(x) {
        *sum += factor * x;
    }
}

/// Called in a loop over arrays of lanes, stops the compiler from vectorising across iterations instead of across
/// lanes, which shuffles every value twice and runs several times slower. It emits no instruction.
#[inline(always)]
pub(crate) fn keep_in_lanes() {
    std::hint::black_box(());
}

/// `product = a * b`.
pub(crate) fn multiply(product: MatMut<f64>, a: MatRef<f64>, b: MatRef<f64>) {
    matmul(product, Accum::Replace, a, b, 1.0, Par::Seq);
}

pub(crate) fn product(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Array2<f64> {
    let (rows, inner, columns) = (a.nrows(), a.ncols(), b.ncols());
    let mut values = vec![0.0; rows * columns];
    multiply(
        MatMut::from_column_major_slice_mut(&mut values, columns, rows),
        MatRef::from_column_major_slice(&row_major(b), columns, inner),
        MatRef::from_column_major_slice(&row_major(a), inner, rows),
    );
    from_row_major(values, rows, columns)
}

pub(crate) fn column(matrix: MatRef<'_, f64>, j: usize) -> &[f64] {
    matrix.col(j).try_as_col_major().expect("matrices are stored column after column").as_slice()
}

/// The values of `x` row after row, borrowed when they already lie that way.
pub(crate) fn row_major<'a>(x: ArrayView2<'a, f64>) -> std::borrow::Cow<'a, [f64]> {
    x.to_slice().map_or_else(|| x.iter().copied().collect(), Into::into)
}

pub(crate) fn from_row_major(values: Vec<f64>, rows: usize, columns: usize) -> Array2<f64> {
    Array2::from_shape_vec((rows, columns), values).expect("one value for each row and column")
}

/// Summed row by row, so that the memory layout of `x` changes no bit.
pub(crate) fn column_means(x: ArrayView2<f64>) -> Vec<f64> {
    let mut sums = vec![0.0; x.ncols()];
    for row in row_major(x).chunks_exact(x.ncols()) {
        add_scaled(&mut sums, 1.0, row);
    }
    sums.iter().map(|sum| sum / x.nrows() as f64).collect()
}

/// Solves `A x = b` for a positive definite `A` by preconditioned conjugate gradients (Hestenes and
/// Stiefel 1952). Returns `x`, and whether the residual fell to `reduction` times `b`, in the
/// preconditioner's norm, within `max_steps`.
pub(crate) fn conjugate_gradients(
    mut apply: impl FnMut(&[f64]) -> Vec<f64>,
    precondition: impl Fn(&[f64]) -> Vec<f64>,
    b: &[f64],
    reduction: f64,
    max_steps: usize,
) -> (Vec<f64>, bool) {
    let mut x = vec![0.0; b.len()];
    let mut residual = b.to_vec();
    let mut direction = precondition(b);
    let mut size = dot(&residual, &direction);
    let goal = reduction * reduction * size;
    for _ in 0..max_steps {
        let image = apply(&direction);
        let curvature = dot(&direction, &image);
        if !curvature.is_normal() || curvature < 0.0 {
            break;
        }
        add_scaled(&mut x, size / curvature, &direction);
        add_scaled(&mut residual, -size / curvature, &image);
        let mut next = precondition(&residual);
        let next_size = dot(&residual, &next);
        if next_size <= goal {
            return (x, true);
        }
        add_scaled(&mut next, next_size / size, &direction);
        (direction, size) = (next, next_size);
    }
    (x, false)
}

#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn absolute_distance(a: &[f64], b: &[f64]) -> f64 {
    sum_of_pairs(a, b, |a, b| (a - b).abs())
}

/// `x' x`.
pub(crate) fn gram(x: MatRef<f64>) -> faer::Mat<f64> {
    let mut products = faer::Mat::zeros(x.ncols(), x.ncols());
    multiply(products.as_mut(), x.transpose(), x);
    products
}

pub(crate) fn columns(x: ArrayView2<f64>) -> Vec<Vec<f64>> {
    x.columns().into_iter().map(|column| column.to_vec()).collect()
}

/// Measured from the first value, so that equal values have exactly that mean. 0 if there are none.
pub(crate) fn mean_of(values: &[f64]) -> f64 {
    let Some(first) = values.first() else { return 0.0 };
    first + values.iter().map(|value| value - first).sum::<f64>() / values.len() as f64
}

/// Centred and of length 1, so that the dot product of two is their correlation. `None` if constant.
pub(crate) fn unit_deviations(values: &[f64]) -> Option<Vec<f64>> {
    let mean = mean_of(values);
    let deviations: Vec<f64> = values.iter().map(|value| value - mean).collect();
    let length = dot(&deviations, &deviations).sqrt();
    (length > 0.0).then(|| deviations.iter().map(|deviation| deviation / length).collect())
}

/// The `count` pairs with the least distances, ascending. Of equal ones the earlier stays.
pub(crate) fn nearest(distances: impl Iterator<Item = (f64, usize)>, count: usize) -> Vec<(f64, usize)> {
    let mut kept = Vec::new();
    distances.for_each(|pair| keep_nearest(&mut kept, pair, count));
    kept
}

#[inline]
pub(crate) fn keep_nearest(kept: &mut Vec<(f64, usize)>, pair: (f64, usize), count: usize) {
    if kept.len() < count || kept.last().is_some_and(|last| pair.0 < last.0) {
        kept.insert(kept.partition_point(|other| other.0 <= pair.0), pair);
        kept.truncate(count);
    }
}
