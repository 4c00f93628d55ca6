//! Cuts cleaned signals into windows, and measures each window.

use cogload_eeg::Signal;
use cogload_eeg::features::{Fit, approximate_entropy, band_covariances, band_powers};
use cogload_eeg::windows::Grid;
use ndarray::{Array2, Array3, Axis};
use serde::{Deserialize, Serialize};

use super::families::Classical;
use super::load::Signals;
use super::{Montage, Note, sequences};
use crate::dataset::{Entry, FeatureTable};
use crate::error::{At, require};
use crate::recipe::Family;
use crate::text::count;
use crate::{Recipe, Result};

/// Below this share of live channels a window is neither learnt from nor scored.
pub const LEAST_QUALITY: f64 = 0.5;
/// In µV²/Hz; far below any amplifier's noise. It keeps a dead channel's logarithm finite.
const POWER_FLOOR: f64 = 1e-12;
const CLASSICAL: &str = "the other families are `Classical`";
const MAX_COLUMNS: usize = 200_000;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Window {
    pub entry: usize,
    /// Windows of different parts never overlap.
    pub part: usize,
    /// In a feature table, the row's position.
    pub onset_s: f64,
    pub quality: f64,
}

/// One column of the vectors that reach the model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Column {
    pub name: String,
    /// The position in the recipe's `features`.
    pub family: usize,
    /// None, one, or the two of a pair.
    pub channels: Vec<String>,
    pub band_hz: Option<[f64; 2]>,
}

/// One row or matrix for each window.
pub enum Block {
    Values(Array2<f64>),
    Covariances(Array3<f64>),
}

#[derive(Default)]
pub struct Features {
    pub index: Index,
    pub blocks: Vec<Block>,
}

/// Which windows a session's rows stand for.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Index {
    pub windows: Vec<Window>,
    /// Too poor to measure; they have no row.
    pub rejected: Vec<Window>,
    /// 1 in a feature table, whose time is counted in rows.
    pub length_s: f64,
    pub notes: Vec<Note>,
    /// How each autoregressive model came out.
    #[serde(default)]
    pub mvar: Vec<Fit>,
}

impl Column {
    pub fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), family: 0, channels: Vec::new(), band_hz: None }
    }
}

/// The columns that the recipe makes of cleaned signals, or why it cannot.
pub fn columns(recipe: &Recipe, montage: &Montage) -> Result<Vec<Column>> {
    require!(!recipe.features.is_empty(), "`features` lists no family");
    Grid::new(montage.rate_hz, recipe.windows.length_s, recipe.windows.step_s).at("windows")?;
    let mut columns = Vec::new();
    for (index, family) in recipe.features.iter().enumerate() {
        let own = family_columns(family, recipe, montage).at(format_args!("features[{index}]"))?;
        columns.extend(own.into_iter().map(|column| Column { family: index, ..column }));
        require!(
            columns.len() <= MAX_COLUMNS,
            "`features` gives more than {MAX_COLUMNS} values for each window"
        );
    }
    let mut names = std::collections::BTreeSet::new();
    if let Some(repeated) = columns.iter().find(|column| !names.insert(&column.name)) {
        return Err(crate::error::invalid!("`features` gives {} twice", repeated.name));
    }
    Ok(columns)
}

fn family_columns(family: &Family, recipe: &Recipe, montage: &Montage) -> Result<Vec<Column>> {
    if let Some(classical) = Classical::of(family) {
        return classical.columns(recipe.windows, montage);
    }
    let column = |measure: &str, channels: &[&String], [low, high]: [f64; 2]| {
        let channels: Vec<String> = channels.iter().map(|name| name.to_string()).collect();
        let name = format!("{measure}_{}_{low}-{high}Hz", channels.join("_"));
        Column { name, family: 0, channels, band_hz: Some([low, high]) }
    };
    let names = &montage.channels;
    let grid = Grid::new(montage.rate_hz, recipe.windows.length_s, recipe.windows.step_s)?;
    let mut columns = Vec::new();
    match *family {
        Family::Covariance { ref bands_hz, .. } => {
            for &band in bands_hz {
                montage.require_below_nyquist(band[1])?;
                for (index, first) in names.iter().enumerate() {
                    columns.extend(
                        names[index..].iter().map(|second| column("log_cov", &[first, second], band)),
                    );
                }
            }
        }
        Family::BandPower { ref bands_hz, decibels, .. } => {
            // Measuring one silent window shows whether every band holds a frequency bin.
            let data = Array2::zeros((1, grid.length));
            measure(
                family,
                &Signal { channels: names[..1].to_vec(), rate_hz: montage.rate_hz, onset_s: 0.0, data },
                &grid,
            )?;
            for name in names {
                let measure = if decibels { "power_db" } else { "power" };
                columns.extend(bands_hz.iter().map(|&band| column(measure, &[name], band)));
            }
        }
        Family::ApproximateEntropy { .. } => columns = sequences::entropy_columns(names, &grid)?,
        Family::Samples {} => {
            require!(
                names.len() * grid.length <= MAX_COLUMNS,
                "a window holds more than {MAX_COLUMNS} samples"
            );
            columns = sequences::sample_columns(names, &grid);
        }
        _ => unreachable!("{CLASSICAL}"),
    }
    Ok(columns)
}

/// The blocks' columns, end to end, are those of [`family_columns`].
fn measure(family: &Family, signal: &Signal, grid: &Grid) -> Result<Vec<Block>> {
    Ok(match *family {
        Family::Covariance { ref bands_hz, order } => {
            let bands = band_covariances(signal, grid, bands_hz, order)?;
            bands.outer_iter().map(|band| Block::Covariances(band.to_owned())).collect()
        }
        Family::BandPower { ref bands_hz, segment_s, decibels } => {
            let powers = band_powers(signal, grid, bands_hz, segment_s)?;
            let (windows, channels, bands) = powers.dim();
            let values = powers
                .iter()
                .map(|&power| if decibels { 10.0 * power.max(POWER_FLOOR).log10() } else { power });
            let values = Array2::from_shape_vec((windows, channels * bands), values.collect());
            vec![Block::Values(values.expect("the shape holds as many values"))]
        }
        Family::ApproximateEntropy { order, tolerance } => {
            vec![Block::Values(approximate_entropy(signal, grid, order, tolerance))]
        }
        Family::Samples {} => vec![sequences::samples(signal, grid)],
        _ => unreachable!("{CLASSICAL}"),
    })
}

pub fn extract(
    recipe: &Recipe,
    signals: Signals,
    entries: &[Entry],
    checkpoint: &dyn Fn() -> Result<()>,
) -> Result<Features> {
    let length_s = recipe.windows.length_s;
    let index = Index { length_s, notes: signals.notes, ..Index::default() };
    let mut features = Features { index, blocks: Vec::new() };
    for (position, part) in signals.parts.into_iter().enumerate() {
        let (signal, path) = (&part.signal, &entries[part.entry].file.path);
        let grid = Grid::new(signal.rate_hz, length_s, recipe.windows.step_s)?;
        let mut usable = Vec::new();
        let starts = grid.starts(signal.samples());
        for (row, &start) in starts.iter().enumerate() {
            // Rounded to a microsecond, so that an onset prints as it would be typed.
            let onset_s = (part.time_s(start) * 1e6).round() / 1e6;
            let quality = part.faults.quality(onset_s, length_s);
            let window = Window { entry: part.entry, part: position, onset_s, quality };
            if quality < LEAST_QUALITY {
                features.index.rejected.push(window);
            } else {
                features.index.windows.push(window);
                usable.push(row);
            }
        }
        if usable.is_empty() {
            continue;
        }
        let mut blocks = Vec::new();
        for family in &recipe.features {
            checkpoint()?;
            let Some(classical) = Classical::of(family) else {
                blocks.extend(measure(family, signal, &grid).at(path)?);
                continue;
            };
            let (block, fits) = classical.measure(recipe.windows, signal, &grid).at(path)?;
            blocks.push(block);
            features.index.mvar.extend(usable.iter().filter_map(|&row| fits.get(row)));
        }
        if usable.len() < starts.len() {
            blocks = blocks.iter().map(|block| block.select(&usable)).collect();
        }
        features.append(blocks);
    }
    features.index.note_losses(entries.len());
    features.index.note_unstable_models();
    Ok(features)
}

impl Features {
    pub fn from_table(table: &FeatureTable, entries: &[Entry]) -> Self {
        let mut features = Self::default();
        features.index.length_s = 1.0;
        for (entry, listed) in entries.iter().enumerate() {
            let (positions, values) = table.rows(listed.span);
            let window =
                |&position: &usize| Window { entry, part: entry, onset_s: position as f64, quality: 1.0 };
            features.index.windows.extend(positions.iter().map(window));
            features.append(vec![Block::Values(values.to_owned())]);
        }
        features
    }

    fn append(&mut self, blocks: Vec<Block>) {
        if self.blocks.is_empty() {
            self.blocks = blocks;
            return;
        }
        for pair in self.blocks.iter_mut().zip(&blocks) {
            match pair {
                (Block::Values(all), Block::Values(more)) => all.append(Axis(0), more.view()),
                (Block::Covariances(all), Block::Covariances(more)) => all.append(Axis(0), more.view()),
                _ => unreachable!("every part is measured by the same families"),
            }
            .expect("every part has the same channels");
        }
    }
}

impl Block {
    pub fn select(&self, rows: &[usize]) -> Self {
        match self {
            Self::Values(values) => Self::Values(values.select(Axis(0), rows)),
            Self::Covariances(matrices) => Self::Covariances(matrices.select(Axis(0), rows)),
        }
    }
}

impl Index {
    fn note_unstable_models(&mut self) {
        let unstable = self.mvar.iter().filter(|fit| fit.stabilised).count();
        if unstable > 0 {
            let windows = count(unstable, "window");
            let message = format!(
                "the autoregressive model was unstable in {windows}, and was regularised until it was not"
            );
            self.notes.push(Note { entry: None, message });
        }
    }

    fn note_losses(&mut self, entries: usize) {
        for entry in 0..entries {
            let own = |windows: &[Window]| windows.iter().filter(|window| window.entry == entry).count();
            let message = match (own(&self.windows), own(&self.rejected)) {
                (0, 0) => format!("it holds no whole window of {} s", self.length_s),
                (_, 0) => continue,
                (_, rejected) => {
                    format!("most channels are flat or saturated in {}, left out", count(rejected, "window"))
                }
            };
            self.notes.push(Note::about(entry, message));
        }
    }
}
