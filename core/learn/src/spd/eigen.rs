//! Eigendecompositions of many small symmetric matrices, one matrix in each vector lane.
//!
//! Householder reduction to tridiagonal form, then implicit QR steps with Wilkinson's shift (Golub and
//! Van Loan, Matrix Computations, section 8.3). At the size of an EEG montage one matrix cannot fill the
//! vector units, but several can. Each lane follows its own shifts and is rotated by the identity while it
//! waits for the others, so a matrix's result does not depend on its neighbours.

use std::ops::Range;

use faer::{Mat, MatRef, Side};
use multiversion::multiversion;

use super::lanes::{LANES, Lanes, interleave, scale_of};
use crate::error::{Error, Result};
use crate::linalg::{column, keep_in_lanes, multiply};

/// About two are needed.
const MAX_STEPS_PER_EIGENVALUE: usize = 30;
/// Far below the rounding error of a matrix scaled to 1, and far above underflow when squared.
const NEGLIGIBLE: f64 = f64::EPSILON * f64::EPSILON;

/// `vectors * diag(values) * vectors^T`, in no particular order.
pub struct Eigen {
    pub values: Vec<f64>,
    vectors: Vec<f64>,
}

impl Eigen {
    /// For a matrix that comes alone, and would leave all lanes but one idle.
    pub fn of(matrix: MatRef<f64>) -> Result<Eigen> {
        let (n, scale) = (matrix.nrows(), scale_of(matrix));
        let eigen = Mat::from_fn(n, n, |i, j| matrix[(i, j)] / scale).self_adjoint_eigen(Side::Lower);
        let eigen = eigen.map_err(|_| Error::NotFinite { what: "matrices" })?;
        Ok(Eigen {
            values: (0..n).map(|index| eigen.S()[index] * scale).collect(),
            vectors: (0..n).flat_map(|index| column(eigen.U(), index)).copied().collect(),
        })
    }

    pub fn vectors(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.vectors, self.values.len(), self.values.len())
    }

    /// The matrix with these eigenvectors and other eigenvalues.
    pub fn with_values(&self, values: impl Iterator<Item = f64>) -> Mat<f64> {
        let n = self.values.len();
        let mut scaled = Vec::with_capacity(n * n);
        for (vector, value) in self.vectors.chunks_exact(n).zip(values) {
            scaled.extend(vector.iter().map(|entry| entry * value));
        }
        let mut result = Mat::zeros(n, n);
        multiply(result.as_mut(), MatRef::from_column_major_slice(&scaled, n, n), self.vectors().transpose());
        result
    }
}

/// Decomposes up to [`LANES`] symmetric matrices of one size, reading their lower triangles.
pub fn decompose(matrices: &[MatRef<f64>]) -> Result<Vec<Eigen>> {
    let n = matrices[0].nrows();
    let (mut triangle, scales) = interleave(matrices);
    let (mut diagonal, mut off_diagonal) = tridiagonalise(&mut triangle, n);
    let mut vectors = multiply_reflections(&triangle, n);
    rotate(&mut vectors, n, &diagonalise(&mut diagonal, &mut off_diagonal)?);
    let mut results = Vec::with_capacity(scales.len());
    for (lane, scale) in scales.iter().enumerate() {
        let values = diagonal.iter().map(|value| value.0[lane] * scale).collect();
        results.push(Eigen { values, vectors: vec![0.0; n * n] });
    }
    for (j, vector) in vectors.chunks_exact(n).enumerate() {
        for (lane, eigen) in (0..LANES).zip(&mut results) {
            for (entry, lanes) in eigen.vectors[j * n..].iter_mut().zip(vector) {
                // Adding zero turns -0 into 0: the one trace that an identity rotation can leave.
                *entry = lanes.0[lane] + 0.0;
            }
        }
    }
    Ok(results)
}

/// Returns the diagonal and the off-diagonal (padded with a zero). Row `k` of the upper triangle `a` is
/// left holding the `v` of the reflection `I - v v^T` that cleared it.
#[multiversion(targets("x86_64+avx2"))]
fn tridiagonalise(a: &mut [Lanes], n: usize) -> (Vec<Lanes>, Vec<Lanes>) {
    let mut off_diagonal = vec![Lanes::ZERO; n];
    let mut work = vec![Lanes::ZERO; n];
    for k in 0..n - 1 {
        let (done, rest) = a.split_at_mut((k + 1) * n);
        let v = &mut done[k * n + k + 1..];
        let norm = Lanes::dot(v, v).sqrt();
        let signed_norm = v[0].if_positive(norm, Lanes::ZERO - norm);
        off_diagonal[k] = Lanes::ZERO - signed_norm;
        v[0] = v[0] + signed_norm;
        let half_square = signed_norm * v[0];
        let factor =
            (norm - Lanes([NEGLIGIBLE; LANES])).if_positive(Lanes::ONE / half_square.sqrt(), Lanes::ZERO);
        for v in v.iter_mut() {
            *v = *v * factor;
            keep_in_lanes();
        }

        // With w = A v - (v^T A v / 2) v, reflecting both sides of A subtracts v w^T + w v^T.
        let w = &mut work[k + 1..];
        w.fill(Lanes::ZERO);
        for (i, row) in rest.chunks_exact(n).enumerate() {
            let (row, v_i) = (&row[k + 1 + i..], v[i]);
            let mut sum = w[i] + row[0] * v_i;
            for ((&a, &v_j), w_j) in row[1..].iter().zip(&v[i + 1..]).zip(&mut w[i + 1..]) {
                sum = sum + a * v_j;
                *w_j = *w_j + a * v_i;
                keep_in_lanes();
            }
            w[i] = sum;
        }
        let along_v = Lanes::dot(v, w) * Lanes([0.5; LANES]);
        for (w, &v) in w.iter_mut().zip(&*v) {
            *w = *w - along_v * v;
            keep_in_lanes();
        }
        for (i, row) in rest.chunks_exact_mut(n).enumerate() {
            let (v_i, w_i) = (v[i], w[i]);
            for ((a, &v_j), &w_j) in row[k + 1 + i..].iter_mut().zip(&v[i..]).zip(&w[i..]) {
                *a = *a - (v_i * w_j + w_i * v_j);
                keep_in_lanes();
            }
        }
    }
    (a.iter().step_by(n + 1).copied().collect(), off_diagonal)
}

/// The basis in which the matrix is tridiagonal, one vector in each row.
#[multiversion(targets("x86_64+avx2"))]
fn multiply_reflections(reflections: &[Lanes], n: usize) -> Vec<Lanes> {
    let mut basis = vec![Lanes::ZERO; n * n];
    basis.iter_mut().step_by(n + 1).for_each(|entry| *entry = Lanes::ONE);
    for k in (0..n - 1).rev() {
        let v = &reflections[k * n + k + 1..(k + 1) * n];
        for row in basis.chunks_exact_mut(n).skip(k + 1) {
            let along_v = Lanes::dot(&row[k + 1..], v);
            for (entry, &v) in row[k + 1..].iter_mut().zip(v) {
                *entry = *entry - along_v * v;
                keep_in_lanes();
            }
        }
    }
    basis
}

/// Each lane's next QR step: it covers rows `first..=last`, and nothing once `last` is zero.
struct Step {
    first: [usize; LANES],
    last: [usize; LANES],
    shift: Lanes,
}

/// The rotations of all steps, in order.
struct Rotations {
    /// For each step, the rows that it turns against the row below.
    rows: Vec<Range<usize>>,
    cosines_and_sines: Vec<[Lanes; 2]>,
}

fn diagonalise(diagonal: &mut [Lanes], off_diagonal: &mut [Lanes]) -> Result<Rotations> {
    let n = diagonal.len();
    let mut rotations = Rotations { rows: Vec::new(), cosines_and_sines: Vec::with_capacity(3 * n * n / 2) };
    let mut step = Step { first: [0; LANES], last: [n - 1; LANES], shift: Lanes::ZERO };
    let iterations = MAX_STEPS_PER_EIGENVALUE * n;
    for _ in 0..iterations {
        for lane in 0..LANES {
            let (d, e) = (|i: usize| diagonal[i].0[lane], |i: usize| off_diagonal[i].0[lane]);
            let splits = |i: usize| e(i).abs() <= f64::EPSILON * (d(i).abs() + d(i + 1).abs()) + NEGLIGIBLE;
            let last = (0..step.last[lane]).rfind(|&i| !splits(i)).map_or(0, |i| i + 1);
            step.last[lane] = last;
            step.first[lane] = n;
            if last > 0 {
                step.first[lane] = (0..last).rfind(|&i| splits(i)).map_or(0, |i| i + 1);
                let (gap, square) = (0.5 * (d(last - 1) - d(last)), e(last - 1).powi(2));
                let root = (gap * gap + square).sqrt();
                step.shift.0[lane] = d(last) - square / if gap < 0.0 { gap - root } else { gap + root };
            }
        }
        if step.last == [0; LANES] {
            return Ok(rotations);
        }
        chase_bulge(&step, diagonal, off_diagonal, &mut rotations);
    }
    let residual = off_diagonal.iter().flat_map(|e| e.0).fold(0.0, |largest, e| e.abs().max(largest));
    Err(Error::NotConverged { algorithm: "the eigendecomposition", iterations, residual })
}

#[multiversion(targets("x86_64+avx2"))]
fn chase_bulge(step: &Step, d: &mut [Lanes], e: &mut [Lanes], rotations: &mut Rotations) {
    let n = d.len();
    let first = Lanes::from_fn(|lane| step.first[lane] as f64);
    let last = Lanes::from_fn(|lane| step.last[lane] as f64);
    let (mut pivot, mut bulge) = (Lanes::ZERO, Lanes::ZERO);
    let rows = step.first.into_iter().fold(n, usize::min)..step.last.into_iter().fold(0, usize::max);
    rotations.rows.push(rows.clone());
    for k in rows {
        let row = Lanes([k as f64; LANES]);
        let past_first = row - first;
        pivot = past_first.if_positive(pivot, d[k] - step.shift);
        bulge = past_first.if_positive(bulge, e[k]);
        let radius = (pivot * pivot + bulge * bulge).sqrt();
        // Positive in the lanes that rotate rows k and k + 1.
        let rotating = (first - row).if_positive(Lanes::ZERO, (last - row) * radius);
        let cos = rotating.if_positive(pivot / radius, Lanes::ONE);
        let sin = rotating.if_positive(bulge / radius, Lanes::ZERO);
        if k > 0 {
            e[k - 1] = (rotating * past_first).if_positive(radius, e[k - 1]);
        }
        let mixed = (d[k + 1] - d[k]) * sin + (cos + cos) * e[k];
        d[k] = d[k] + sin * mixed;
        d[k + 1] = d[k + 1] - sin * mixed;
        e[k] = cos * mixed - e[k];
        (pivot, bulge) = (e[k], sin * e[k + 1]);
        e[k + 1] = cos * e[k + 1];
        rotations.cosines_and_sines.push([cos, sin]);
    }
}

/// Two columns at a time go through all rotations, and so stay in the cache, which all of them would not.
#[multiversion(targets("x86_64+avx2"))]
fn rotate(vectors: &mut [Lanes], n: usize, rotations: &Rotations) {
    let mut strip = vec![[Lanes::ZERO; 2]; n];
    for left in (0..n).step_by(2) {
        let right = (left + 1).min(n - 1);
        for (pair, row) in strip.iter_mut().zip(vectors.chunks_exact(n)) {
            *pair = [row[left], row[right]];
        }
        let mut turns = &rotations.cosines_and_sines[..];
        for rows in &rotations.rows {
            let own;
            (own, turns) = turns.split_at(rows.len());
            let strip = &mut strip[rows.start..][..own.len() + 1];
            let mut upper = strip[0];
            for (k, &[cos, sin]) in own.iter().enumerate() {
                let lower = strip[k + 1];
                strip[k] = [cos * upper[0] + sin * lower[0], cos * upper[1] + sin * lower[1]];
                upper = [cos * lower[0] - sin * upper[0], cos * lower[1] - sin * upper[1]];
                keep_in_lanes();
            }
            strip[own.len()] = upper;
        }
        for (pair, row) in strip.iter().zip(vectors.chunks_exact_mut(n)) {
            [row[left], row[right]] = *pair;
        }
    }
}
