//! `x(t) = A_1 x(t - 1) + ... + A_p x(t - p) + e(t)` by least squares, with `p` by Akaike's criterion.

use super::triangular::{Lower, cholesky, solve, solve_transposed};
use crate::describe::dot;

/// As a share of the mean channel variance. The average reference leaves the data a rank short.
const LEAST_RIDGE: f64 = 1e-6;
/// With a ridge this many powers of ten larger, next to nothing is left of the coefficients.
const RIDGE_RAISES: i32 = 10;
const STABILITY_STEPS: usize = 1024;

pub struct Mvar {
    pub order: usize,
    /// For each channel, its weights of all channels at lag 1, then at lag 2, and so on.
    pub coefficients: Vec<Vec<f64>>,
    /// The covariance of `e`.
    pub noise: Lower,
}

impl Mvar {
    /// Raises the ridge tenfold until the model is stable, and says whether it had to. `rows` are centred
    /// channels; `None` if all are flat.
    pub fn fit_stable(rows: &[Vec<f64>], max_order: usize) -> Option<(Mvar, bool)> {
        let moments = Moments::new(rows, max_order);
        let scale = moments.present.iter().filter_map(|row| row.last()).sum::<f64>() / rows.len() as f64;
        (0..=RIDGE_RAISES).find_map(|raises| {
            let model = moments.fit(scale * LEAST_RIDGE * 10_f64.powi(raises))?;
            model.is_stable().then_some((model, raises > 0))
        })
    }

    /// The Cholesky factor of the noise covariance, with that share of its mean variance added to each channel.
    pub fn noise_factor(&self, loading: f64) -> Lower {
        let channels = self.noise.len();
        let variance = self.noise.iter().filter_map(|row| row.last()).sum::<f64>() / channels as f64;
        // Only a signal without any noise fails, and then every channel counts alike.
        cholesky(&self.noise, loading * variance)
            .unwrap_or_else(|| (0..channels).map(|i| (0..=i).map(|j| f64::from(i == j)).collect()).collect())
    }

    /// Runs the model from rest, and gives its states, the latest first.
    pub fn run(&self, steps: usize, mut input: impl FnMut(usize, &mut [f64])) -> Vec<f64> {
        let channels = self.coefficients.len();
        let mut states = vec![0.0; (steps + self.order) * channels];
        for step in 0..steps {
            let (present, past) = states[(steps - 1 - step) * channels..].split_at_mut(channels);
            present
                .iter_mut()
                .zip(&self.coefficients)
                .for_each(|(value, weights)| *value = dot(weights, past));
            input(step, present);
        }
        states.truncate(steps * channels);
        states
    }

    /// Whether the response to an impulse dies down: power iteration on the companion matrix.
    fn is_stable(&self) -> bool {
        let decays = |steps: usize, factor: f64| {
            let states = self.run(steps, |step, state| {
                if step == 0 {
                    state
                        .iter_mut()
                        .zip(1..)
                        .for_each(|(value, channel)| *value = f64::from(channel).sqrt().sin());
                }
            });
            let (last, earlier) = states[..states.len() / 2].split_at(states.len() / 4);
            let energy = dot(last, last);
            energy.is_finite() && energy <= factor * dot(earlier, earlier)
        };
        // Most models show it early.
        decays(STABILITY_STEPS / 4, 0.1) || decays(STABILITY_STEPS, 1.0)
    }
}

/// Mean products over the samples that have `max_order` predecessors, so that all orders compare fairly.
struct Moments {
    equations: usize,
    past: Lower,
    /// Channels x past values.
    cross: Vec<Vec<f64>>,
    present: Lower,
}

impl Moments {
    fn new(rows: &[Vec<f64>], max_order: usize) -> Moments {
        let (channels, samples) = (rows.len(), rows[0].len());
        let weight = 1.0 / (samples - max_order) as f64;
        let product =
            |i: usize, j: usize, lag: usize| dot(&rows[i][max_order..], &rows[j][max_order - lag..]) * weight;
        let lagged: Vec<(usize, usize)> =
            (1..=max_order).flat_map(|lag| (0..channels).map(move |j| (j, lag))).collect();
        let present: Lower = (0..channels).map(|i| (0..=i).map(|j| product(i, j, 0)).collect()).collect();
        let cross: Vec<Vec<f64>> =
            (0..channels).map(|i| lagged.iter().map(|&(j, lag)| product(i, j, lag)).collect()).collect();
        // One lag further back, a sum gains a product at its start and loses one at its end.
        let gained: Vec<f64> = lagged.iter().map(|&(j, lag)| rows[j][max_order - lag]).collect();
        let lost: Vec<f64> = lagged.iter().map(|&(j, lag)| rows[j][samples - lag]).collect();
        let mut past: Lower = Vec::with_capacity(lagged.len());
        for a in 0..lagged.len() {
            let mut row: Vec<f64> = match a.checked_sub(channels) {
                None => present[a].clone(),
                Some(later) => {
                    cross.iter().map(|row| row[later]).chain(past[later].iter().copied()).collect()
                }
            };
            for (sum, (first, last)) in row.iter_mut().zip(gained.iter().zip(&lost)) {
                *sum += (gained[a] * first - lost[a] * last) * weight;
            }
            past.push(row);
        }
        Moments { equations: samples - max_order, past, cross, present }
    }

    fn fit(&self, ridge: f64) -> Option<Mvar> {
        let channels = self.present.len();
        let factor = cholesky(&self.past, ridge)?;
        let mut coefficients = self.cross.clone();
        coefficients.iter_mut().for_each(|row| solve(&factor, row));
        let mut noise = self.present.clone();
        let mut best: Option<(f64, usize, Lower)> = None;
        for order in 1..=factor.len() / channels {
            let explained = |channel: usize| &coefficients[channel][(order - 1) * channels..order * channels];
            for (i, row) in noise.iter_mut().enumerate() {
                row.iter_mut().enumerate().for_each(|(j, entry)| *entry -= dot(explained(i), explained(j)));
            }
            let log_det =
                2.0 * cholesky(&noise, ridge)?.iter().map(|row| row[row.len() - 1].ln()).sum::<f64>();
            let criterion = log_det + 2.0 * (order * channels * channels) as f64 / self.equations as f64;
            if best.as_ref().is_none_or(|(least, ..)| criterion < *least) {
                best = Some((criterion, order, noise.clone()));
            }
        }
        let (_, order, noise) = best?;
        for row in &mut coefficients {
            row.truncate(order * channels);
            solve_transposed(&factor, row);
        }
        Some(Mvar { order, coefficients, noise })
    }
}
