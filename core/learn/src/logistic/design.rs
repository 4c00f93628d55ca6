//! The training rows in coordinates that leave the optimum unchanged but make it easier to find.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::solve_upper_triangular_in_place;
use faer::{Accum, Mat, MatMut, MatRef, Par, Scale, Side};
use ndarray::ArrayView2;

use crate::linalg::{add_scaled, column, column_means, dot, row_major};

/// Of the longest row's squared length. It lets Cholesky's method factorise the products of dependent rows.
const JITTER: f64 = 1e-12;
/// The jitter moves a row's logit by at most itself times that row's cost.
const MOST_LOGIT_ERROR: f64 = 1e-8;

/// Centred rows, each followed by a 1 for the intercept. The weights lie in the span of the rows, so with
/// more features than rows these are written in an orthonormal basis of that span.
pub struct Design {
    pub values: Vec<f64>,
    /// The length of a row, with its 1.
    pub width: usize,
    means: Vec<f64>,
    basis: Option<Basis>,
}

/// The columns of `spanning`, times the inverse of an upper `triangle` if there is one.
struct Basis {
    spanning: Mat<f64>,
    triangle: Option<Mat<f64>>,
}

impl Basis {
    /// Also gives the coordinates of the `centred` columns in it.
    fn of(centred: MatRef<f64>, largest_cost: f64) -> (Self, Mat<f64>) {
        let lengths = (0..centred.ncols()).map(|j| dot(column(centred, j), column(centred, j)));
        let jitter = JITTER * lengths.fold(0.0, f64::max);
        // QR takes several times as long, and is needed only on badly scaled data.
        if jitter * largest_cost <= MOST_LOGIT_ERROR {
            let mut products = Mat::<f64>::identity(centred.ncols(), centred.ncols()) * Scale(jitter);
            let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
            matmul(&mut products, lower, Accum::Add, centred.transpose(), full, centred, full, 1.0, Par::Seq);
            if let Ok(factor) = products.llt(Side::Lower) {
                let triangle = factor.L().transpose().to_owned();
                return (Self { spanning: centred.to_owned(), triangle: Some(triangle.clone()) }, triangle);
            }
        }
        let qr = centred.qr();
        (Self { spanning: qr.compute_thin_Q(), triangle: None }, qr.thin_R().to_owned())
    }

    fn vector_at(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut factors = coordinates.to_vec();
        if let Some(triangle) = &self.triangle {
            let solved = MatMut::from_column_major_slice_mut(&mut factors, coordinates.len(), 1);
            solve_upper_triangular_in_place(triangle.as_ref(), solved, Par::Seq);
        }
        let mut vector = vec![0.0; self.spanning.nrows()];
        for (j, factor) in factors.into_iter().enumerate() {
            add_scaled(&mut vector, factor, self.spanning.col_as_slice(j));
        }
        vector
    }
}

impl Design {
    pub fn new(x: ArrayView2<f64>, largest_cost: f64) -> Design {
        let (rows, features) = x.dim();
        let means = column_means(x);
        let mut values = Vec::with_capacity(rows * (features + 1));
        for row in row_major(x).chunks_exact(features) {
            values.extend(row.iter().zip(&means).map(|(value, mean)| value - mean));
            values.push(1.0);
        }
        if features <= rows {
            return Design { values, width: features + 1, means, basis: None };
        }
        let (basis, coordinates) = Basis::of(
            MatRef::from_column_major_slice(&values, features + 1, rows).subrows(0, features),
            largest_cost,
        );
        let values = coordinates.col_iter().flat_map(|row| row.iter().copied().chain([1.0])).collect();
        Design { values, width: rows + 1, means, basis: Some(basis) }
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.width)
    }

    /// The weights and the intercept that do to the original rows what `coefficients` do to these.
    pub fn in_feature_space(&self, coefficients: &[f64]) -> (Vec<f64>, f64) {
        let (slopes, intercept) = (&coefficients[..self.width - 1], coefficients[self.width - 1]);
        let weights = self.basis.as_ref().map_or_else(|| slopes.to_vec(), |basis| basis.vector_at(slopes));
        let intercept = intercept - dot(&weights, &self.means);
        (weights, intercept)
    }
}
