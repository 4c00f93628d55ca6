//! One number from each of several matrices, with arithmetic that compiles to vector instructions.

use std::ops::{Add, Div, Mul, Sub};

use faer::MatRef;

use crate::linalg::{column, keep_in_lanes};

/// Two AVX2 registers, so that one can work while the other waits for a result.
pub const LANES: usize = 8;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ZERO: Lanes = Lanes([0.0; LANES]);
    pub const ONE: Lanes = Lanes([1.0; LANES]);

    #[inline(always)]
    pub fn from_fn(value: impl Fn(usize) -> f64) -> Lanes {
        let mut lanes = Lanes::ZERO;
        for lane in 0..LANES {
            lanes.0[lane] = value(lane);
        }
        lanes
    }

    #[inline(always)]
    pub fn sqrt(self) -> Lanes {
        Lanes::from_fn(|lane| self.0[lane].sqrt())
    }

    /// In each lane, `then` where `self` is above zero and `otherwise` elsewhere.
    #[inline(always)]
    pub fn if_positive(self, then: Lanes, otherwise: Lanes) -> Lanes {
        Lanes::from_fn(|lane| {
            let (then, otherwise) = (then.0[lane], otherwise.0[lane]);
            if self.0[lane] > 0.0 { then } else { otherwise }
        })
    }

    #[inline(always)]
    pub fn dot(a: &[Lanes], b: &[Lanes]) -> Lanes {
        let mut sum = Lanes::ZERO;
        for (&a, &b) in a.iter().zip(b) {
            sum = sum + a * b;
            keep_in_lanes();
        }
        sum
    }
}

/// What brings a matrix's diagonal to at most 1, where entries can be squared safely.
pub fn scale_of(matrix: MatRef<f64>) -> f64 {
    let largest = (0..matrix.nrows()).map(|i| matrix[(i, i)].abs()).fold(0.0, f64::max);
    if largest.is_normal() { largest } else { 1.0 }
}

/// Up to [`LANES`] symmetric matrices as the upper triangle of one row-major matrix, and the scale that each was
/// divided by. Unused lanes are zero.
pub fn interleave(matrices: &[MatRef<f64>]) -> (Vec<Lanes>, Vec<f64>) {
    let n = matrices[0].nrows();
    let scales: Vec<f64> = matrices.iter().copied().map(scale_of).collect();
    let mut triangle = vec![Lanes::ZERO; n * n];
    for (i, row) in triangle.chunks_exact_mut(n).enumerate() {
        for (lane, (matrix, scale)) in (0..LANES).zip(matrices.iter().zip(&scales)) {
            let shrink = scale.recip();
            for (entry, value) in row[i..].iter_mut().zip(&column(*matrix, i)[i..]) {
                entry.0[lane] = value * shrink;
            }
        }
    }
    (triangle, scales)
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Lanes {
            type Output = Lanes;

            #[inline(always)]
            fn $method(self, other: Lanes) -> Lanes {
                Lanes::from_fn(|lane| self.0[lane].$method(other.0[lane]))
            }
        }
    )*};
}

lane_by_lane!(Add add, Sub sub, Mul mul, Div div);
