//! Turns features into vectors, measured from a session's own centre where the recipe re-centres.

use cogload_learn::scale::Scaler;
use cogload_learn::spd;
use ndarray::{Array1, Array2, Axis, s};
use serde::{Deserialize, Serialize};

use super::features::{Block, Features, Index};
use crate::Result;
use crate::error::require;
use crate::recipe::{Alignment, Baseline};

/// Onsets this close are the same instant.
const SLACK_S: f64 = 1e-3;

/// Where a session's features lie, and how widely: one entry for each block.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Frame(Vec<(Centre, Option<Scaler>)>);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Centre {
    Values(Array1<f64>),
    Covariance(Array2<f64>),
}

/// The rows that a baseline or a labelled calibration uses up, ascending.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct BaselineRows {
    /// Wholly inside it.
    pub inside: Vec<usize>,
    /// Those, and the ones that share a sample with it.
    pub touched: Vec<usize>,
}

impl Frame {
    /// Fits on some rows, or on all, and gives the vectors of all.
    pub fn fit(
        features: &Features,
        rows: Option<&[usize]>,
        alignment: Alignment,
    ) -> Result<(Self, Array2<f32>)> {
        let (mut frame, mut blocks) = (Vec::new(), Vec::new());
        for block in &features.blocks {
            let (centre, mut vectors) = centred(block, rows)?;
            let own = || rows.map_or_else(|| vectors.clone(), |rows| vectors.select(Axis(0), rows));
            let scaler = match alignment {
                Alignment::Centre => None,
                Alignment::Stretch => Some(unit_dispersion(&own())),
                Alignment::Zscore => Some(Scaler::standard(own().view())?),
                Alignment::MinMax => Some(Scaler::min_max(own().view())?),
            };
            scaler.iter().for_each(|scaler| scaler.apply(&mut vectors));
            frame.push((centre, scaler));
            blocks.push(vectors);
        }
        Ok((Self(frame), join(&blocks)))
    }
}

fn centred(block: &Block, rows: Option<&[usize]>) -> Result<(Centre, Array2<f64>)> {
    if let (Block::Covariances(matrices), None) = (block, rows) {
        let (mean, tangent) = spd::mean_and_tangent_vectors(matrices.view())?;
        return Ok((Centre::Covariance(mean), tangent));
    }
    let selected = rows.map(|rows| block.select(rows));
    let centre = match selected.as_ref().unwrap_or(block) {
        Block::Values(values) => Centre::Values(values.sum_axis(Axis(0)) / values.nrows() as f64),
        Block::Covariances(matrices) => Centre::Covariance(spd::mean(matrices.view())?),
    };
    block_vectors(block, Some(&centre)).map(|vectors| (centre, vectors))
}

/// Makes the mean squared distance from the centre 1. For a covariance this is `C -> C^s`.
fn unit_dispersion(vectors: &Array2<f64>) -> Scaler {
    let dispersion = (vectors.iter().map(|value| value * value).sum::<f64>() / vectors.nrows() as f64).sqrt();
    let scale = if dispersion > 1e-9 { dispersion } else { 1.0 };
    Scaler { offset: Array1::zeros(vectors.ncols()), scale: Array1::from_elem(vectors.ncols(), scale) }
}

/// Without a frame, values stay as they are and a covariance becomes its logarithm.
pub fn vectors(features: &Features, frame: Option<&Frame>) -> Result<Array2<f32>> {
    require!(frame.is_none_or(|frame| frame.0.len() == features.blocks.len()), "{MISFIT}");
    let each = |(index, block)| {
        let own: Option<&(Centre, Option<Scaler>)> = frame.map(|frame| &frame.0[index]);
        let mut vectors = block_vectors(block, own.map(|own| &own.0))?;
        own.iter().flat_map(|own| &own.1).for_each(|scaler| scaler.apply(&mut vectors));
        Ok(vectors)
    };
    Ok(join(&features.blocks.iter().enumerate().map(each).collect::<Result<Vec<_>>>()?))
}

const MISFIT: &str = "the calibration was made for another model";

fn block_vectors(block: &Block, centre: Option<&Centre>) -> Result<Array2<f64>> {
    Ok(match (block, centre) {
        (Block::Values(values), None) => values.clone(),
        (Block::Values(values), Some(Centre::Values(mean))) if mean.len() == values.ncols() => values - mean,
        (Block::Covariances(matrices), None) => {
            spd::tangent_vectors(matrices.view(), Array2::eye(matrices.dim().1).view())?
        }
        (Block::Covariances(matrices), Some(Centre::Covariance(mean))) => {
            spd::tangent_vectors(matrices.view(), mean.view())?
        }
        _ => return Err(crate::error::invalid!("{MISFIT}")),
    })
}

/// Single precision halves the one table that a study holds whole. Serving rounds in the same way.
fn join(blocks: &[Array2<f64>]) -> Array2<f32> {
    let rows = blocks.first().map_or(0, Array2::nrows);
    let mut joined = Array2::zeros((rows, blocks.iter().map(Array2::ncols).sum()));
    let mut start = 0;
    for block in blocks {
        joined
            .slice_mut(s![.., start..start + block.ncols()])
            .zip_mut_with(block, |to, &from| *to = from as f32);
        start += block.ncols();
    }
    joined
}

impl BaselineRows {
    /// In a study, where some of the baseline's class must be left to score.
    pub fn in_study(index: &Index, is_baseline: &[bool], seconds: Option<f64>) -> Result<Self> {
        let elapsed = elapsed_s(index, is_baseline);
        let total_s = elapsed.last().map_or(0.0, |(_, start_s)| start_s + index.length_s);
        if let Some(seconds) = seconds {
            require!(
                total_s + index.length_s > seconds,
                "the baseline has {total_s} s of the {seconds} s asked for"
            );
        }
        Self::first(index, &elapsed, seconds.unwrap_or(Baseline::DEFAULT_SECONDS.min(total_s / 2.0)))
    }

    pub fn in_calibration(index: &Index, is_baseline: &[bool], seconds: f64) -> Result<Self> {
        Self::first(index, &elapsed_s(index, is_baseline), seconds)
    }

    /// The first `wanted` windows of each class. `classes` has one entry for each window.
    pub fn labelled(index: &Index, classes: &[usize], wanted: usize) -> Self {
        let mut seen = std::collections::BTreeMap::new();
        let is_early =
            |row: &usize| *seen.entry(classes[*row]).and_modify(|count| *count += 1).or_insert(1) <= wanted;
        let inside: Vec<usize> = (0..classes.len()).filter(is_early).collect();
        let overlap = |a: usize, b: usize| {
            let (a, b) = (index.windows[a], index.windows[b]);
            a.part == b.part && (a.onset_s - b.onset_s).abs() < index.length_s - SLACK_S
        };
        let touched =
            (0..classes.len()).filter(|&row| inside.iter().any(|&other| overlap(row, other))).collect();
        Self { inside, touched }
    }

    fn first(index: &Index, elapsed: &[(usize, f64)], seconds: f64) -> Result<Self> {
        let starting_by =
            |latest_s: f64| elapsed.iter().filter(|row| row.1 <= latest_s).map(|row| row.0).collect();
        let rows = Self {
            inside: starting_by(seconds - index.length_s + SLACK_S),
            touched: starting_by(seconds - SLACK_S),
        };
        require!(
            !rows.inside.is_empty(),
            "the baseline's first {seconds} s hold no usable window of {} s",
            index.length_s
        );
        Ok(rows)
    }
}

/// Each row of the baseline's entries, with its start as if their parts lay end to end.
fn elapsed_s(index: &Index, is_baseline: &[bool]) -> Vec<(usize, f64)> {
    let own: Vec<_> =
        index.windows.iter().enumerate().filter(|(_, window)| is_baseline[window.entry]).collect();
    let (mut rows, mut before_s) = (Vec::new(), 0.0);
    for part in own.chunk_by(|a, b| a.1.part == b.1.part) {
        let start_s = part[0].1.onset_s;
        rows.extend(part.iter().map(|(row, window)| (*row, before_s + window.onset_s - start_s)));
        before_s += part[part.len() - 1].1.onset_s + index.length_s - start_s;
    }
    rows
}
