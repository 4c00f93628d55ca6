//! The tree-structured Parzen estimator (Bergstra et al. 2011), one dimension at a time.
//!
//! Earlier trials are split into the best and the rest, and each group gives a density. Of some draws from
//! the first, the one that is likeliest under it against the second is proposed.

use std::collections::BTreeMap;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// Trials are drawn at random until this many have been seen.
const RANDOM_TRIALS: usize = 10;
const CANDIDATES: usize = 24;
const GOOD_SHARE: f64 = 0.15;

/// A trial's place in each dimension that it has: from 0 to 1, or the number of a choice.
pub type Point = BTreeMap<String, f64>;

/// Proposes one trial.
pub struct Proposer<'a> {
    good: &'a [&'a Point],
    bad: &'a [&'a Point],
    rng: ChaCha8Rng,
    pub point: Point,
}

impl<'a> Proposer<'a> {
    /// `ranked` has the best trial first.
    pub fn new(ranked: &'a [&'a Point], rng: ChaCha8Rng) -> Self {
        let ranked = if ranked.len() < RANDOM_TRIALS { &[] } else { ranked };
        let (good, bad) = ranked.split_at((GOOD_SHARE * ranked.len() as f64).ceil() as usize);
        Self { good, bad, rng, point: Point::new() }
    }

    /// On a logarithmic scale.
    pub fn magnitude(&mut self, name: &str, [low, high]: [f64; 2]) -> f64 {
        (low * (high / low).powf(self.unit(name))).clamp(low, high)
    }

    pub fn number(&mut self, name: &str, [low, high]: [f64; 2]) -> f64 {
        low + (high - low) * self.unit(name)
    }

    pub fn whole(&mut self, name: &str, [low, high]: [usize; 2]) -> usize {
        (low + ((high + 1 - low) as f64 * self.unit(name)) as usize).min(high)
    }

    pub fn choice<T: Copy>(&mut self, name: &str, choices: &[T]) -> T {
        let [good, bad] = [self.good, self.bad].map(|points| {
            let mut counts = vec![1.0; choices.len()];
            seen(points, name).iter().for_each(|&choice| counts[choice as usize] += 1.0);
            counts
        });
        // Drawn, not maximised, so that the trials of one round differ.
        let odds: Vec<f64> = good.iter().zip(bad).map(|(good, bad)| good * good / bad).collect();
        let mut left = self.rng.random::<f64>() * odds.iter().sum::<f64>();
        let passes = |own: &f64| {
            left -= own;
            left < 0.0
        };
        let chosen = odds.iter().position(passes).unwrap_or(0);
        self.point.insert(name.to_owned(), chosen as f64);
        choices[chosen]
    }

    fn unit(&mut self, name: &str) -> f64 {
        let (good, bad) = (Parzen::new(seen(self.good, name)), Parzen::new(seen(self.bad, name)));
        let candidates = if good.centres.is_empty() { 1 } else { CANDIDATES };
        let odds = |value: &f64| good.density(*value) / bad.density(*value);
        let draws = (0..candidates).map(|_| good.draw(&mut self.rng));
        let chosen = draws.max_by(|a, b| odds(a).total_cmp(&odds(b))).expect("there is a candidate");
        self.point.insert(name.to_owned(), chosen);
        chosen
    }
}

fn seen(points: &[&Point], name: &str) -> Vec<f64> {
    points.iter().filter_map(|point| point.get(name).copied()).collect()
}

/// An equal mixture of the uniform density and a Gaussian at each centre, mirrored at 0 and 1.
struct Parzen {
    centres: Vec<f64>,
    width: f64,
}

impl Parzen {
    fn new(centres: Vec<f64>) -> Self {
        Self { width: 0.2 / (centres.len().max(1) as f64).powf(0.4), centres }
    }

    fn draw(&self, rng: &mut ChaCha8Rng) -> f64 {
        match self.centres.get(rng.random_range(0..=self.centres.len())) {
            None => rng.random(),
            Some(centre) => {
                let free = centre + self.width * rng.sample::<f64, _>(StandardNormal);
                1.0 - (free.rem_euclid(2.0) - 1.0).abs()
            }
        }
    }

    fn density(&self, value: f64) -> f64 {
        let bell = |centre: f64| (-0.5 * ((value - centre) / self.width).powi(2)).exp();
        let bells: f64 =
            self.centres.iter().map(|&centre| bell(centre) + bell(-centre) + bell(2.0 - centre)).sum();
        (1.0 + bells / (self.width * std::f64::consts::TAU.sqrt())) / (1 + self.centres.len()) as f64
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    /// The least loss in 60 trials, in rounds of 5.
    fn least_loss(seed: u64, learns: bool) -> f64 {
        let mut trials: Vec<(f64, Point)> = Vec::new();
        for round in 0..12 {
            let ranked: Vec<&Point> = trials.iter().filter(|_| learns).map(|trial| &trial.1).collect();
            let trial = |index: u64| {
                let mut own =
                    Proposer::new(&ranked, ChaCha8Rng::seed_from_u64(seed * 100 + round * 5 + index));
                let loss = (own.magnitude("a", [1e-4, 1.0]).log10() / 4.0 + 0.75).powi(2)
                    + (own.number("b", [0.0, 1.0]) - 0.9).powi(2)
                    + (own.whole("c", [0, 20]) as f64 / 20.0 - 0.5).powi(2)
                    + own.choice("d", &[0.2, 0.0, 0.2]);
                (loss, own.point)
            };
            let new: Vec<_> = (0..5).map(trial).collect();
            trials.extend(new);
            trials.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        trials[0].0
    }

    #[test]
    fn it_gets_far_closer_to_a_minimum_than_random_search() {
        let [tpe, random] =
            [true, false].map(|learns| (0..20).map(|seed| least_loss(seed, learns)).sum::<f64>());
        assert!(tpe < random / 3.0, "{tpe} against {random}");
    }
}
