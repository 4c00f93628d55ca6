//! The feature families that the networks add: approximate entropy, and a window's own samples.

use cogload_eeg::Signal;
use cogload_eeg::windows::Grid;
use ndarray::Array2;

use super::Column;
use super::features::Block;
use crate::Result;
use crate::error::require;

/// Fewer give no stable count of matches, and the cost grows with the square of the length.
const ENTROPY_SAMPLES: std::ops::RangeInclusive<usize> = 20..=5000;

pub fn entropy_columns(channels: &[String], grid: &Grid) -> Result<Vec<Column>> {
    require!(
        ENTROPY_SAMPLES.contains(&grid.length),
        "approximate entropy needs windows of {} to {} samples, and these have {}",
        ENTROPY_SAMPLES.start(),
        ENTROPY_SAMPLES.end(),
        grid.length
    );
    Ok(channels.iter().map(|channel| of_channel(channel, format!("approximate_entropy_{channel}"))).collect())
}

pub fn sample_columns(channels: &[String], grid: &Grid) -> Vec<Column> {
    let of_one = |channel: &String| {
        Vec::from_iter(
            (0..grid.length).map(|sample| of_channel(channel, format!("sample_{channel}_{sample}"))),
        )
    };
    channels.iter().flat_map(of_one).collect()
}

pub fn samples(signal: &Signal, grid: &Grid) -> Block {
    let starts = grid.starts(signal.samples());
    let value = |(window, column): (usize, usize)| {
        f64::from(signal.data[(column / grid.length, starts[window] + column % grid.length)])
    };
    Block::Values(Array2::from_shape_fn((starts.len(), signal.channels.len() * grid.length), value))
}

fn of_channel(channel: &str, name: String) -> Column {
    Column { channels: vec![channel.to_owned()], ..Column::named(name) }
}
