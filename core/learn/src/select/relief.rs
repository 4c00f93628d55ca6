//! Relief-F (Kononenko 1994).

use crate::Result;
use crate::classify::Examples;
use crate::linalg::{absolute_distance, nearest, row_major};
use crate::scale::Scaler;

const NEIGHBOURS: usize = 10;
/// Beyond this many rows, evenly spaced ones stand for all.
const MAX_PROBES: usize = 2000;

/// How much more a feature differs from a row's ten nearest of other classes than from those of its own.
/// Features are scaled to run from 0 to 1, and distance is their summed difference.
pub fn relief_f(examples: &Examples) -> Result<Vec<f64>> {
    let mut scaled = examples.x.to_owned();
    Scaler::min_max(examples.x)?.apply(&mut scaled);
    let (values, (rows, width)) = (row_major(scaled.view()), scaled.dim());
    let row = |index: usize| &values[index * width..][..width];
    let (members, probes, mut scores) = (examples.members(), rows.min(MAX_PROBES), vec![0.0; width]);
    for probe in (0..probes).map(|probe| probe * rows / probes) {
        examples.checkpoint()?;
        let own = examples.y[probe];
        for (class, others) in members.iter().enumerate() {
            let others = others.iter().filter(|&&other| other != probe);
            let near =
                nearest(others.map(|&other| (absolute_distance(row(probe), row(other)), other)), NEIGHBOURS);
            let share = if class == own {
                -1.0
            } else {
                members[class].len() as f64 / (rows - members[own].len()) as f64
            };
            let weight = share / (probes * near.len()) as f64;
            for &(_, other) in &near {
                for ((score, a), b) in scores.iter_mut().zip(row(probe)).zip(row(other)) {
                    *score += weight * (a - b).abs();
                }
            }
        }
    }
    Ok(scores)
}
