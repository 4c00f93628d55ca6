//! One number from each of several matrices, with arithmetic that compiles to vector instructions.

use std::ops::{Add, Div, Mul, Sub};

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
        }
        sum
    }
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
