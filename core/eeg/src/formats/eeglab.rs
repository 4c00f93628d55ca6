//! EEGLAB datasets: a MATLAB struct, with the samples inside it or in a `.fdt` file.

use super::context::base_name;
use super::mat::Value;
use super::numbers::{Kind, Numbers};
use super::{Context, finish, limits, personal};
use crate::error::unreadable;
use crate::{Channel, Error, Event, Recording, Result};

/// The event that marks where data were cut out or joined.
const BOUNDARY: &str = "boundary";

pub(super) fn read<V: Value>(set: &V, context: &Context) -> Result<Recording> {
    let number = |name: &str| set.field(name)?.map_or(Ok(None), |value| value.number());
    let count = |name: &str| number(name).map(|value| value.unwrap_or(0.0) as usize);
    let rate_hz = limits::check_rate(number("srate")?.ok_or_else(|| unreadable!("its `srate` is empty"))?)?;
    let (points, epochs) = (count("pnts")?, count("trials")?.max(1));
    let mut warnings = Vec::new();
    let (length, rows) =
        samples(set, count("nbchan")?, points.saturating_mul(epochs), context, &mut warnings)?;

    let mut events = Vec::new();
    let mut cuts =
        Vec::from_iter(if epochs > 1 { (0..length).step_by(points.max(1)) } else { (0..0).step_by(1) });
    if let Some(table) = set.field("event")? {
        let durations = column(&table, "duration", V::number)?;
        let rows = column(&table, "latency", V::number)?.into_iter().zip(column(&table, "type", V::text)?);
        for (index, (latency, text)) in rows.enumerate() {
            // Latencies count from 1, and a boundary's lies between two samples.
            let Some(sample) = latency.map(|latency| latency - 1.0) else { continue };
            cuts.extend((text == BOUNDARY).then_some(sample.ceil() as usize));
            let duration_s = durations.get(index).copied().flatten().unwrap_or(0.0) / rate_hz;
            events.push(Event { onset_s: sample / rate_hz, duration_s, text });
        }
    }
    let subject = set.field("subject")?.map_or(Ok(String::new()), |subject| subject.text())?;
    Ok(Recording {
        format: "eeglab",
        channels: channels(set, rows, rate_hz, &mut warnings)?,
        segments: finish::segments(length, cuts, rate_hz),
        events,
        start: None,
        warnings,
        identifying: personal::name(&subject).into_iter().collect(),
    })
}

fn column<V: Value, T>(table: &V, field: &str, read: fn(&V) -> Result<T>) -> Result<Vec<T>> {
    table.fields(field)?.iter().map(read).collect()
}

/// The number of samples, and those of each channel.
fn samples<V: Value>(
    set: &V,
    width: usize,
    stated: usize,
    context: &Context,
    warnings: &mut Vec<String>,
) -> Result<(usize, Vec<Vec<f32>>)> {
    let empty = || unreadable!("the dataset holds no samples");
    let data = set.field("data")?.ok_or_else(empty)?;
    let array = data.array()?.ok_or_else(empty)?;
    let companion;
    let (values, width, interleaved) = if array.is_text {
        let named = data.text()?;
        companion = (context.companion(&named, &["fdt"], warnings))
            .ok_or_else(|| Error::MissingCompanion(base_name(&named).to_owned()))?;
        // The `.dat` files of old versions are transposed.
        let interleaved = !named.to_lowercase().ends_with(".dat");
        (Numbers { bytes: &companion, kind: Kind::F32, big_endian: false }, width, interleaved)
    } else {
        (array.values(), array.dimensions.first().copied().unwrap_or(0), true)
    };
    limits::check_size(width, values.len())?;
    let length = values.len().checked_div(width).filter(|&length| length > 0).ok_or_else(empty)?;
    // A file that was cut short still starts right. One that is too long belongs to another dataset.
    if array.is_text && (length > stated || (length < stated && !interleaved)) {
        return Err(unreadable!(
            "it counts {stated} samples of {width} channels, but its data file holds {length}"
        ));
    }
    if length != stated {
        warnings
            .push(format!("the header counts {stated} samples; the {length} whole ones present are read"));
    }
    let values = if context.outline { Numbers { bytes: &[], ..values } } else { values };
    Ok((length, values.channels(&vec![1.0; width], interleaved)))
}

fn channels<V: Value>(
    set: &V,
    rows: Vec<Vec<f32>>,
    rate_hz: f64,
    warnings: &mut Vec<String>,
) -> Result<Vec<Channel>> {
    let (mut texts, mut axes) = ([vec![], vec![]], [vec![], vec![], vec![]]);
    if let Some(table) = set.field("chanlocs")? {
        texts = [column(&table, "labels", V::text)?, column(&table, "type", V::text)?];
        axes = [
            column(&table, "X", V::number)?,
            column(&table, "Y", V::number)?,
            column(&table, "Z", V::number)?,
        ];
    }
    if ![0, rows.len()].contains(&texts[0].len()) {
        return Err(unreadable!("it has {} channels, but `chanlocs` names {}", rows.len(), texts[0].len()));
    }
    let stated =
        (0..rows.len()).map(|index| texts.each_ref().map(|all| all.get(index).cloned().unwrap_or_default()));
    let named = finish::name_and_kind(stated.map(Into::into).collect(), warnings);
    let channel = |(index, ((name, kind), samples))| {
        let [ahead, left, up] =
            axes.each_ref().map(|axis: &Vec<Option<f64>>| axis.get::<usize>(index).copied().flatten());
        let position = ahead.zip(left).zip(up).map(|((ahead, left), up)| [-left, ahead, up]);
        Channel { position, ..Channel::new(name, kind, rate_hz, samples) }
    };
    Ok(named.into_iter().zip(rows).enumerate().map(channel).collect())
}
