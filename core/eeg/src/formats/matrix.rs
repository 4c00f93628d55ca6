//! A bare matrix, which says nothing but its numbers.

use super::numbers::{Numbers, element_count};
use super::{Context, finish, limits};
use crate::error::unreadable;
use crate::{Channel, ChannelKind, Error, Recording, Result};

/// EEG varies by microvolts, so a smaller spread than this can only be in volts.
const VOLTS_BELOW: f64 = 1e-3;

/// `dimensions` run from the one that varies fastest in `values` to the slowest. Of two, the longer is time. Of
/// three, the slowest counts epochs, as in both MATLAB's and NumPy's habit.
pub(super) fn read(
    format: &'static str,
    dimensions: &[usize],
    values: Numbers,
    rate_hz: Option<f64>,
    context: &Context,
) -> Result<Recording> {
    let count = element_count(dimensions);
    let bytes = values.bytes.get(..count.saturating_mul(values.kind.width()));
    let bytes = bytes.ok_or_else(|| unreadable!("the file ends inside its matrix; copy it again"))?;
    let (inner, outer, epochs) = match dimensions.iter().copied().filter(|&n| n != 1).collect::<Vec<_>>()[..]
    {
        _ if count < 2 => return Err(unreadable!("its matrix holds no signal")),
        [samples] => (samples, 1, 1),
        [inner, outer] => (inner, outer, 1),
        [inner, outer, epochs] => (inner, outer, epochs),
        _ => return Err(unreadable!("its matrix has more than three dimensions")),
    };
    let (width, length) = (inner.min(outer), inner.max(outer));
    limits::check_size(width, count)?;
    let rate_hz = limits::check_rate(rate_hz.or(context.rate_hz).ok_or(Error::NoRate)?)?;
    let mut rows = vec![Vec::new(); width];
    for bytes in bytes.chunks(bytes.len() / epochs) {
        let epoch = Numbers { bytes, ..values }.channels(&vec![1.0; width], inner < outer);
        for (row, samples) in rows.iter_mut().zip(epoch) {
            if row.is_empty() { *row = samples } else { row.extend(samples) }
        }
    }
    let mut recording = Recording { format, ..Recording::default() };
    if epochs > 1 {
        let guess = format!("the array is taken as {epochs} epochs of {width} channels and {length} samples");
        recording.warnings.push(guess);
    }
    recording.segments = finish::segments(length * epochs, (0..epochs).map(|epoch| epoch * length), rate_hz);
    let channel = |(number, row)| Channel::new(format!("Ch{number}"), ChannelKind::Eeg, rate_hz, row);
    recording.channels = (1..).zip(rows).map(channel).collect();
    settle_unit(&mut recording);
    Ok(recording)
}

/// Takes the values as µV, unless every scalp channel is too small for that.
pub(super) fn settle_unit(recording: &mut Recording) {
    let spread = |channel: &Channel| {
        let values =
            || channel.samples.iter().map(|&sample| f64::from(sample)).filter(|value| value.is_finite());
        let mean = values().sum::<f64>() / values().count() as f64;
        values().map(|value| (value - mean).abs()).sum::<f64>() / values().count() as f64
    };
    let scalp = || recording.channels.iter().filter(|channel| channel.kind == ChannelKind::Eeg).map(spread);
    if !scalp().any(|spread| spread >= VOLTS_BELOW) && scalp().any(|spread| spread > 0.0) {
        let voltages = recording.channels.iter_mut().filter(|channel| channel.kind != ChannelKind::Trigger);
        voltages.flat_map(|channel| &mut channel.samples).for_each(|sample| *sample *= 1e6);
        recording.warnings.push("the values are too small for µV and are taken as volts".into());
    }
}
