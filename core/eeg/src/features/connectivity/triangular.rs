//! Cholesky factors. The leading rows of one factor serve every lower model order.

use multiversion::multiversion;

use crate::describe::sum_pairs;

/// A lower triangle: row `i` has `i + 1` entries.
pub type Lower = Vec<Vec<f64>>;

/// The factor of `matrix + ridge I`, or `None` if that is not positive definite.
#[multiversion(targets("x86_64+avx+avx2"))]
pub fn cholesky(matrix: &[Vec<f64>], ridge: f64) -> Option<Lower> {
    let mut factor: Lower = matrix.to_vec();
    // The rows of a block do not wait for one another's divisions.
    for first in (0..factor.len()).step_by(8) {
        let (done, rest) = factor.split_at_mut(first);
        let block = rest.chunks_mut(8).next()?;
        for (j, above) in done.iter().enumerate() {
            for row in block.iter_mut() {
                row[j] = (row[j] - sum_pairs(&row[..j], above, |a, b| a * b)) / above[j];
            }
        }
        for offset in 0..block.len() {
            let (j, (row, below)) = (first + offset, block[offset..].split_first_mut()?);
            let pivot = row[j] + ridge - sum_pairs(&row[..j], row, |a, b| a * b);
            row[j] = (pivot > 0.0).then(|| pivot.sqrt())?;
            for other in below {
                other[j] = (other[j] - sum_pairs(&other[..j], row, |a, b| a * b)) / row[j];
            }
        }
    }
    Some(factor)
}

/// Replaces `x` by the solution of `L y = x`, with as many rows of `L` as `x` is long.
#[multiversion(targets("x86_64+avx+avx2"))]
pub fn solve(factor: &[Vec<f64>], x: &mut [f64]) {
    for (i, row) in factor[..x.len()].iter().enumerate() {
        x[i] = (x[i] - sum_pairs(&x[..i], row, |a, b| a * b)) / row[i];
    }
}

/// Likewise for `L' y = x`.
#[multiversion(targets("x86_64+avx+avx2"))]
pub fn solve_transposed(factor: &[Vec<f64>], x: &mut [f64]) {
    for (i, row) in factor[..x.len()].iter().enumerate().rev() {
        x[i] /= row[i];
        let solved = x[i];
        x[..i].iter_mut().zip(row).for_each(|(x, entry)| *x -= solved * entry);
    }
}
