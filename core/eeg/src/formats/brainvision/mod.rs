//! BrainVision: a `.vhdr` header that names a data file and a `.vmrk` file of markers.

mod data;
mod markers;
mod settings;

use self::markers::Markers;
use self::settings::Settings;
use super::context::base_name;
use super::doubts::Doubts;
use super::{Context, finish, limits, microvolts};
use crate::error::unreadable;
use crate::text::{self, number};
use crate::{Channel, ChannelKind, Error, Recording, Result};

const COMMON: &str = "common infos";

pub(super) fn recognises(bytes: &[u8]) -> bool {
    let opening = text::opening(bytes).to_ascii_lowercase().replace(' ', "");
    opening.trim_start().starts_with("brainvision") || opening.contains("[commoninfos]")
}

pub(super) fn read(bytes: &[u8], context: &Context) -> Result<Recording> {
    let header = Settings::parse(bytes);
    if header.section("marker infos").next().is_some() {
        return Err(unreadable!("this is a BrainVision marker file; give its .vhdr header"));
    }
    if header.get(COMMON, "DataType").is_some_and(|kind| !kind.eq_ignore_ascii_case("TIMEDOMAIN")) {
        return Err(unreadable!("it holds spectra or complex values, not a signal; export the time domain"));
    }
    let width = header.positive(COMMON, "NumberOfChannels")?.ceil() as usize;
    limits::check_size(width, 0)?;
    let rate_hz = limits::check_rate(rate_hz(header.positive(COMMON, "SamplingInterval")?))?;
    let mut warnings = Vec::new();
    let (mut channels, gains) = describe_channels(&header, width, rate_hz, &mut warnings)?;

    // `$b` stands for the header's own name.
    let stem = context.name.rsplit_once('.').map_or("", |(stem, _)| stem);
    let named = |key| header.get(COMMON, key).unwrap_or_default().replace("$b", stem);
    let content = (context.companion(&named("DataFile"), &["eeg", "dat"], &mut warnings))
        .ok_or_else(|| Error::MissingCompanion(base_name(&named("DataFile")).to_owned()))?;
    let (length, rows) = data::read(&header, &content, &gains, context.outline, &mut warnings)?;
    channels.iter_mut().zip(rows).for_each(|(channel, samples)| channel.samples = samples);

    let markers = context.companion(&named("MarkerFile"), &["vmrk"], &mut warnings);
    if markers.is_none() && !named("MarkerFile").is_empty() {
        warnings.push("the marker file is missing, so events and pauses are unknown".into());
    }
    let Markers { events, mut cuts, start } =
        markers::read(&markers.unwrap_or_default(), length, rate_hz, &mut warnings);
    let is_segmented = header.get(COMMON, "SegmentationType").is_some_and(|kind| kind != "NOTSEGMENTED");
    if let Some(points) = header.positive(COMMON, "SegmentDataPoints").ok().filter(|_| is_segmented) {
        cuts.extend((0..length).step_by(points.ceil() as usize));
    }
    let segments = finish::segments(length, cuts, rate_hz);
    Ok(Recording { format: "brainvision", channels, segments, events, start, warnings, identifying: vec![] })
}

/// The interval is rounded, so 3333.33 µs stands for 300 Hz.
fn rate_hz(interval_us: f64) -> f64 {
    let rate_hz = 1e6 / interval_us;
    if (rate_hz.round() / rate_hz - 1.0).abs() < 5e-6 { rate_hz.round() } else { rate_hz }
}

/// The channels without their samples, and the µV in one stored unit of each.
fn describe_channels(
    header: &Settings,
    width: usize,
    rate_hz: f64,
    warnings: &mut Vec<String>,
) -> Result<(Vec<Channel>, Vec<f64>)> {
    let entry = |section, number: usize| -> Vec<&str> {
        header.get(section, &format!("Ch{number}")).unwrap_or_default().split(',').map(str::trim).collect()
    };
    // Name, reference, resolution, unit.
    let entries: Vec<Vec<&str>> = (1..=width).map(|number| entry("channel infos", number)).collect();
    let names = entries.iter().map(|fields| (fields[0].replace("\\1", ","), String::new()));
    let named = finish::name_and_kind(names.collect(), warnings);
    let (mut channels, mut gains, mut doubts) = (Vec::new(), Vec::new(), Doubts::default());
    for (index, ((name, mut kind), fields)) in named.into_iter().zip(&entries).enumerate() {
        let field = |at: usize| fields.get(at).copied().unwrap_or_default();
        let (resolution, unit) =
            if field(3).starts_with(|c: char| c.is_ascii_digit()) && number(field(3)).is_some() {
                doubts.note("resolution written with a decimal comma", &name);
                (format!("{}.{}", field(2), field(3)), field(4))
            } else {
                (field(2).to_owned(), field(3))
            };
        let resolution = if resolution.is_empty() { Some(1.0) } else { number(&resolution) };
        let resolution = resolution.ok_or_else(|| unreadable!("the resolution of {name} is not a number"))?;
        // The format's own default is µV, and a channel in another unit is a sensor whatever its name.
        let factor = if unit.is_empty() { Some(1.0) } else { microvolts(unit) };
        if factor.is_none() && kind == ChannelKind::Eeg {
            doubts.note("not in a unit of voltage, so not taken as EEG", &name);
            kind = ChannelKind::Misc;
        }
        gains.push(resolution * factor.unwrap_or(1.0));
        let position = position(&entry("coordinates", index + 1));
        channels.push(Channel { position, ..Channel::new(name, kind, rate_hz, Vec::new()) });
    }
    warnings.extend(doubts.into_warnings());
    Ok((channels, gains))
}

/// From a radius, the angle from the vertex (negative on the left) and the angle from the right ear.
fn position(fields: &[&str]) -> Option<[f64; 3]> {
    let [radius, theta, phi] = fields else { return None };
    let (radius, theta, phi) = (number(radius)?, number(theta)?.to_radians(), number(phi)?.to_radians());
    Some([theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos()].map(|axis| radius * axis))
}
