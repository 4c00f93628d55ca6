//! One number from each of several matrices, with arithmetic that compiles to vector instructions.

use std::ops::{Add, Div, Mul, Sub};

use faer::MatRef;

use crate::linalg::column;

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

/// Up to [`LANES`] symmetric matrices as the upper triangle of one row-major matrix, and what each was
/// divided by to bring its diagonal to at most 1, where entries can be squared safely. Unused lanes are zero.
pub fn interleave(matrices: &[MatRef<f64>]) -> (Vec<Lanes>, Vec<f64>) {
    let n = matrices[0].nrows();
    let largest = |matrix: &MatRef<f64>| (0..n).map(|i| matrix[(i, i)].abs()).fold(0.0, f64::max);
    let scales: Vec<f64> =
        matrices.iter().map(largest).map(|size| if size.is_normal() { size } else { 1.0 }).collect();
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

/// Called in a loop over [`Lanes`], stops the compiler from vectorising across iterations instead of across
/// lanes, which shuffles every value twice and runs several times slower. It emits no instruction.
#[inline(always)]
pub fn keep_in_lanes() {
    std::hint::black_box(());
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
