//! The dual problem of a two-class support vector machine, by sequential minimal optimisation with
//! second-order pair selection and shrinking (Fan, Chen and Lin 2005).

use std::collections::VecDeque;
use std::rc::Rc;

use crate::error::{Error, Result};

/// The gap between the most violating pair at which the solver stops, as in LIBSVM.
const TOLERANCE: f64 = 1e-3;
const MAX_ITERATIONS: usize = 10_000_000;
const CACHE_BYTES: usize = 128 << 20;
const LEAST_CURVATURE: f64 = 1e-12;

/// Rows of the kernel matrix, computed when first needed. The oldest make room.
struct KernelRows<K> {
    kernel: K,
    rows: Vec<Option<Rc<[f64]>>>,
    held: VecDeque<usize>,
}

impl<K: Fn(usize, usize) -> f64> KernelRows<K> {
    fn get(&mut self, i: usize) -> Rc<[f64]> {
        if let Some(row) = &self.rows[i] {
            return row.clone();
        }
        if self.held.len() * self.rows.len() * size_of::<f64>() > CACHE_BYTES
            && let Some(oldest) = self.held.pop_front()
        {
            self.rows[oldest] = None;
        }
        let entry = |(j, known): (usize, &Option<Rc<[f64]>>)| match known {
            Some(row) => row[i],
            None => (self.kernel)(i, j),
        };
        let row: Rc<[f64]> = self.rows.iter().enumerate().map(entry).collect();
        self.held.push_back(i);
        self.rows[i].insert(row).clone()
    }
}

/// One training row's part in the problem.
#[derive(Clone, Copy)]
struct Unknown {
    row: usize,
    coefficient: f64,
    /// The row's sign less its decision value without the intercept.
    residual: f64,
    low: f64,
    high: f64,
    diagonal: f64,
}

/// `limits[i]` is row i's cost, negative for the negative class. Gives each row's signed coefficient, and
/// the intercept.
pub fn solve(
    kernel: impl Fn(usize, usize) -> f64,
    limits: &[f64],
    checkpoint: &dyn Fn() -> Result<()>,
) -> Result<(Vec<f64>, f64)> {
    let start = |(row, &limit): (usize, &f64)| Unknown {
        row,
        coefficient: 0.0,
        residual: limit.signum(),
        low: limit.min(0.0),
        high: limit.max(0.0),
        diagonal: kernel(row, row),
    };
    let mut active: Vec<Unknown> = limits.iter().enumerate().map(start).collect();
    let mut resting: Vec<Unknown> = Vec::new();
    let mut matrix = KernelRows { kernel, rows: vec![None; limits.len()], held: VecDeque::new() };
    let mut gap = f64::INFINITY;
    for iteration in 1..=MAX_ITERATIONS {
        let (first, top, bottom) = extremes(&active);
        gap = top - bottom;
        if gap < TOLERANCE {
            if resting.is_empty() {
                return Ok(finish(&active, (top + bottom) / 2.0));
            }
            wake(&mut active, &mut resting, limits, &mut matrix);
            continue;
        }
        improve(&mut active, first, &mut matrix);
        if iteration.is_multiple_of(limits.len().min(200)) {
            checkpoint()?;
            let is_settled = |own: &mut Unknown| {
                (own.coefficient >= own.high && own.residual > top)
                    || (own.coefficient <= own.low && own.residual < bottom)
            };
            resting.extend(active.extract_if(.., is_settled));
        }
    }
    Err(Error::NotConverged {
        algorithm: "the support vector machine",
        iterations: MAX_ITERATIONS,
        residual: gap,
    })
}

/// Among those that can rise, which has the largest residual and what it is; and the least among those
/// that can fall.
fn extremes(active: &[Unknown]) -> (usize, f64, f64) {
    let (mut first, mut top, mut bottom) = (0, f64::NEG_INFINITY, f64::INFINITY);
    for (index, own) in active.iter().enumerate() {
        if (own.residual > top) & (own.coefficient < own.high) {
            (first, top) = (index, own.residual);
        }
        if (own.residual < bottom) & (own.coefficient > own.low) {
            bottom = own.residual;
        }
    }
    (first, top, bottom)
}

/// Raises `first` and lowers the partner with which that gains most.
fn improve(active: &mut [Unknown], first: usize, matrix: &mut KernelRows<impl Fn(usize, usize) -> f64>) {
    let rising = active[first];
    let rising_row = matrix.get(rising.row);
    let curvature =
        |own: &Unknown| (rising.diagonal + own.diagonal - 2.0 * rising_row[own.row]).max(LEAST_CURVATURE);
    let (mut second, mut best) = (first, 0.0);
    for (index, own) in active.iter().enumerate() {
        let slope = rising.residual - own.residual;
        if (slope * slope.abs() > best * curvature(own)) & (own.coefficient > own.low) {
            (second, best) = (index, slope * slope / curvature(own));
        }
    }
    let falling = active[second];
    let (room_up, room_down) = (rising.high - rising.coefficient, falling.coefficient - falling.low);
    let step = ((rising.residual - falling.residual) / curvature(&falling)).min(room_up).min(room_down);
    active[first].coefficient = if step == room_up { rising.high } else { rising.coefficient + step };
    active[second].coefficient = if step == room_down { falling.low } else { falling.coefficient - step };
    let falling_row = matrix.get(falling.row);
    active.iter_mut().for_each(|own| own.residual -= step * (rising_row[own.row] - falling_row[own.row]));
}

/// Brings the residuals of the resting unknowns up to date, and makes them active again.
fn wake(
    active: &mut Vec<Unknown>,
    resting: &mut Vec<Unknown>,
    limits: &[f64],
    matrix: &mut KernelRows<impl Fn(usize, usize) -> f64>,
) {
    let awake = active.len();
    active.append(resting);
    active[awake..].iter_mut().for_each(|own| own.residual = limits[own.row].signum());
    for index in 0..active.len() {
        let Unknown { row, coefficient, .. } = active[index];
        if coefficient != 0.0 {
            let row = matrix.get(row);
            active[awake..].iter_mut().for_each(|own| own.residual -= coefficient * row[own.row]);
        }
    }
}

fn finish(all: &[Unknown], middle: f64) -> (Vec<f64>, f64) {
    let mut coefficients = vec![0.0; all.len()];
    all.iter().for_each(|own| coefficients[own.row] = own.coefficient);
    let is_free = |own: &&Unknown| own.low < own.coefficient && own.coefficient < own.high;
    let free: Vec<f64> = all.iter().filter(is_free).map(|own| own.residual).collect();
    (coefficients, if free.is_empty() { middle } else { free.iter().sum::<f64>() / free.len() as f64 })
}
