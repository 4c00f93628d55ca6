//! The mean and spread of clean EEG's RMS, from windows of which many may hold artifacts.
//!
//! A generalised Gaussian, cut to its lower part, is fitted to the lower values: a grid search over how many to
//! pass over as dropouts, how many to take, and the shape, for the least Kullback-Leibler divergence.

use std::sync::LazyLock;

/// The part of the distribution that is fitted.
const QUANTILES: [f64; 2] = [0.022, 0.6];
const MOST_DROPOUTS: f64 = 0.1;
/// At least this share of the values is taken to be clean.
const LEAST_CLEAN: f64 = 0.25;
const GRID: f64 = 0.01;

/// The density exp(-|x|^exponent).
struct Shape {
    exponent: f64,
    /// Where [`QUANTILES`] lie.
    bounds: [f64; 2],
    sd: f64,
}

struct Histogram {
    shares: Vec<f64>,
    /// The sum of share x log share.
    negentropy: f64,
}

static SHAPES: LazyLock<Vec<Shape>> =
    LazyLock::new(|| (0..13).map(|step| Shape::new(1.7 + 0.15 * f64::from(step))).collect());

impl Shape {
    fn new(exponent: f64) -> Self {
        const STEP: f64 = 2e-3;
        let at = |index: usize| (index as f64 + 0.5) * STEP;
        let density: Vec<f64> = (0..3000).map(|index| (-at(index).powf(exponent)).exp()).collect();
        let half: f64 = density.iter().sum();
        let bound = |quantile: f64| {
            let mut left = (2.0 * quantile - 1.0).abs() * half;
            let cells: f64 = density
                .iter()
                .map(|&mass| {
                    let taken = left.min(mass);
                    left -= taken;
                    taken / mass
                })
                .sum();
            (cells * STEP).copysign(quantile - 0.5)
        };
        let squares: f64 = density.iter().enumerate().map(|(index, mass)| mass * at(index).powi(2)).sum();
        Self { exponent, bounds: QUANTILES.map(bound), sd: (squares / half).sqrt() }
    }

    /// Of so many equal bins between its bounds.
    fn histogram(&self, bins: usize) -> Histogram {
        let [low, high] = self.bounds;
        let centre = |bin: usize| low + (bin as f64 + 0.5) / bins as f64 * (high - low);
        let density: Vec<f64> = (0..bins).map(|bin| (-centre(bin).abs().powf(self.exponent)).exp()).collect();
        let total: f64 = density.iter().sum();
        let shares: Vec<f64> = density.iter().map(|density| density / total).collect();
        let negentropy = shares.iter().map(|share| share * share.ln()).sum();
        Histogram { shares, negentropy }
    }
}

/// The search's grid, which all lists of one length share.
pub struct CleanLevel {
    firsts: Vec<usize>,
    /// How many values to take, and each shape's histogram for that many.
    widths: Vec<(usize, Vec<Histogram>)>,
}

impl CleanLevel {
    pub const LEAST_VALUES: usize = 20;

    pub fn new(values: usize) -> Self {
        let count = |share: f64| (share * values as f64).round() as usize;
        let steps = |span: f64| (0..=(span / GRID + 1e-9) as u32).map(|step| f64::from(step) * GRID);
        let widest = QUANTILES[1] - QUANTILES[0];
        let width = |less: f64| {
            let taken = count(widest - less).max(2);
            let bins = (3.0 * (1.0 + taken as f64 / 2.0).log2()).round() as usize;
            (taken, SHAPES.iter().map(|shape| shape.histogram(bins)).collect())
        };
        Self {
            firsts: steps(MOST_DROPOUTS).map(|dropouts| count(QUANTILES[0] + dropouts)).collect(),
            widths: steps((1.0 - LEAST_CLEAN) * widest).map(width).collect(),
        }
    }

    /// The mean and the standard deviation.
    pub fn of(&self, mut values: Vec<f64>) -> (f64, f64) {
        values.sort_unstable_by(f64::total_cmp);
        let (mut least, mut best) = (f64::INFINITY, (values[values.len() / 2], 0.0));
        for (taken, histograms) in &self.widths {
            let bins = histograms[0].shares.len();
            for part in self.firsts.iter().filter_map(|&first| values.get(first..first + taken)) {
                let (low, span) = (part[0], part[taken - 1] - part[0]);
                let mut counted = 0;
                let log_count = |bin: usize| {
                    let edge = if bin < bins { low + span * bin as f64 / bins as f64 } else { f64::INFINITY };
                    let count = part[counted..].partition_point(|&value| value < edge);
                    counted += count;
                    (count as f64 + 0.01).ln()
                };
                let log_counts: Vec<f64> = (1..=bins).map(log_count).collect();
                for (shape, Histogram { shares, negentropy }) in SHAPES.iter().zip(histograms) {
                    let cross: f64 = shares.iter().zip(&log_counts).map(|(share, log)| share * log).sum();
                    let divergence = negentropy - cross + (*taken as f64).ln();
                    if divergence < least {
                        let scale = span / (shape.bounds[1] - shape.bounds[0]);
                        (least, best) = (divergence, (low - shape.bounds[0] * scale, scale * shape.sd));
                    }
                }
            }
        }
        best
    }
}
