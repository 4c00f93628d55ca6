//! Made-up training rows, and how much they resemble real ones.

use faer::MatRef;
use ndarray::{Array2, ArrayView2, Axis};
use rand::RngExt;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::classify::Examples;
use crate::hypothesis::tails;
use crate::linalg::{
    add_scaled, columns, dot, from_row_major, nearest, row_major, squared_distance, unit_deviations,
};
use crate::metrics::mean;
use crate::ranks::{mid_ranks, ordered};
use crate::reduce::Projection;
use crate::scale::Scaler;

const BINS: usize = 10;
const COMPONENTS: usize = 5;
/// Correlations are compared among at most this many evenly spaced features.
const MAX_CORRELATED: usize = 200;

/// New rows, and for each a real row of its class.
pub struct Synthetic {
    pub x: Array2<f64>,
    pub parents: Vec<usize>,
}

/// SMOTE (Chawla et al. 2002): fills every class up to the largest, with points between a row and one of its
/// nearest in the class. A small class uses the neighbours that it has, and a single row is repeated.
pub fn smote(examples: &Examples, neighbours: usize) -> Result<Synthetic> {
    let (values, width, members) = (row_major(examples.x), examples.x.ncols(), examples.members());
    let row = |index: usize| &values[index * width..][..width];
    let most = members.iter().map(Vec::len).max().unwrap_or(0);
    let (mut rng, mut made, mut parents) = (examples.rng(), Vec::new(), Vec::new());
    for own in &members {
        let mut known = vec![None; own.len()];
        for _ in own.len()..most {
            examples.checkpoint()?;
            let drawn = rng.random_range(0..own.len());
            let parent = own[drawn];
            let near: &Vec<_> = known[drawn].get_or_insert_with(|| {
                let others = own.iter().filter(|&&other| other != parent);
                nearest(others.map(|&other| (squared_distance(row(parent), row(other)), other)), neighbours)
            });
            let other = if near.is_empty() { parent } else { near[rng.random_range(0..near.len())].1 };
            let along: f64 = rng.random();
            made.extend(row(parent).iter().zip(row(other)).map(|(from, to)| from + along * (to - from)));
            parents.push(parent);
        }
    }
    Ok(Synthetic { x: from_row_major(made, parents.len(), width), parents })
}

/// `counts[class]` draws from a Gaussian copula of each class: every feature keeps its own distribution, and
/// their normal scores keep their correlations.
pub fn copula(examples: &Examples, counts: &[usize]) -> Result<Synthetic> {
    let width = examples.x.ncols();
    let (mut rng, mut made, mut parents) = (examples.rng(), Vec::new(), Vec::new());
    for (own, &count) in examples.members().iter().zip(counts) {
        let columns = columns(examples.x.select(Axis(0), own).view());
        let normal_scores = |column: &Vec<f64>| {
            let score = |rank: &f64| tails::normal_quantile(rank / (own.len() + 1) as f64);
            unit_deviations(&mid_ranks(column).0.iter().map(score).collect::<Vec<_>>())
                .unwrap_or(vec![0.0; own.len()])
        };
        let scores: Vec<f64> = columns.iter().flat_map(normal_scores).collect();
        // R' R is the correlation matrix, whatever its rank.
        let qr = MatRef::from_column_major_slice(&scores, own.len(), width).qr();
        let factor: Vec<Vec<f64>> = qr.thin_R().row_iter().map(|row| row.iter().copied().collect()).collect();
        let sorted: Vec<_> = columns.iter().map(|column| ordered(column)).collect();
        for index in 0..count {
            examples.checkpoint()?;
            let mut draw = vec![0.0; width];
            factor.iter().for_each(|row| add_scaled(&mut draw, rng.sample(StandardNormal), row));
            made.extend(draw.iter().zip(&sorted).map(|(score, values)| {
                let last = (values.len() - 1) as f64;
                let position = (tails::normal(-score) * values.len() as f64 - 0.5).clamp(0.0, last);
                let (below, above) =
                    (values[position.floor() as usize].0, values[position.ceil() as usize].0);
                below + position.fract() * (above - below)
            }));
            parents.push(own[index % own.len()]);
        }
    }
    Ok(Synthetic { x: from_row_major(made, parents.len(), width), parents })
}

/// Each part runs from 0 to 1, for rows that cannot be told from the real ones.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Quality {
    /// 1 less the mean absolute change of the correlations between features.
    pub correlation: f64,
    /// As `distribution`, of the real rows' first five principal components.
    pub components: f64,
    /// 1 less the mean Jensen-Shannon distance between the features' histograms of ten bins.
    pub distribution: f64,
    /// The mean of the three.
    pub score: f64,
}

pub fn quality(real: ArrayView2<f64>, synthetic: ArrayView2<f64>) -> Result<Quality> {
    let scaler = Scaler::standard(real)?;
    let [mut real, mut synthetic] = [real.to_owned(), synthetic.to_owned()];
    scaler.apply(&mut real);
    scaler.apply(&mut synthetic);
    let correlations = |x: &Array2<f64>| {
        let spaced = columns(x.view()).into_iter().step_by(x.ncols().div_ceil(MAX_CORRELATED));
        let units: Vec<Vec<f64>> =
            spaced.map(|own| unit_deviations(&own).unwrap_or(vec![0.0; own.len()])).collect();
        (0..units.len())
            .flat_map(|a| (0..a).map(move |b| (a, b)))
            .map(|(a, b)| dot(&units[a], &units[b]))
            .collect()
    };
    let [before, after]: [Vec<f64>; 2] = [&real, &synthetic].map(correlations);
    let correlation =
        (1.0 - mean(before.iter().zip(after).map(|(before, after)| (before - after).abs()))).max(0.0);
    let pca = Projection::pca(real.view(), COMPONENTS, 1.0)?;
    let components = likeness(&pca.apply(real.view()), &pca.apply(synthetic.view()));
    let distribution = likeness(&real, &synthetic);
    Ok(Quality {
        correlation,
        components,
        distribution,
        score: (correlation + components + distribution) / 3.0,
    })
}

fn likeness(real: &Array2<f64>, synthetic: &Array2<f64>) -> f64 {
    let distance = |(real, synthetic): (&Vec<f64>, &Vec<f64>)| {
        let (low, high) = real.iter().fold((f64::MAX, f64::MIN), |(low, high), &x| (low.min(x), high.max(x)));
        let [p, q] = [real, synthetic].map(|values| {
            let mut shares = [0.0; BINS];
            let bin = |value: f64| (((value - low) / (high - low) * BINS as f64) as usize).min(BINS - 1);
            values.iter().for_each(|&value| shares[bin(value)] += 1.0 / values.len() as f64);
            shares
        });
        let half = |own: f64, other: f64| {
            if own > 0.0 { own * (2.0 * own / (own + other)).log2() / 2.0 } else { 0.0 }
        };
        p.iter().zip(q).map(|(&p, q)| half(p, q) + half(q, p)).sum::<f64>().max(0.0).sqrt()
    };
    1.0 - mean(columns(real.view()).iter().zip(&columns(synthetic.view())).map(distance))
}
