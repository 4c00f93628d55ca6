//! Signals as text: bare matrices, tables with a header, and the exports of OpenBCI, Muse and Emotiv.

mod cells;
mod columns;
mod grid;
mod timing;

use self::columns::Columns;
use self::grid::Grid;
use self::timing::Timing;
use super::{Context, finish, limits, matrix};
use crate::error::unreadable;
use crate::{Channel, ChannelKind, Event, Recording, Result, text};

pub(super) fn recognises(bytes: &[u8]) -> bool {
    !text::trim_marks(&text::opening(bytes)).contains(|c: char| c.is_control() && !c.is_whitespace())
}

pub(super) fn read(bytes: &[u8], context: &Context) -> Result<Recording> {
    let (content, _) = text::decode(bytes);
    let mut warnings = Vec::new();
    let mut grid = Grid::parse(&content, &mut warnings)?;
    let columns = Columns::find(&mut grid, &mut warnings);
    if columns.signals.is_empty() {
        return Err(unreadable!("no column holds a signal"));
    }
    limits::check_size(columns.signals.len(), columns.signals.len() * grid.rows())?;
    let names =
        columns.signals.iter().map(|&column| (grid.name(column).to_owned(), columns.signal_type.into()));
    let named = finish::name_and_kind(names.collect(), &mut warnings);
    let scalp = columns.signals.iter().zip(&named).filter(|(_, (_, kind))| *kind == ChannelKind::Eeg);
    grid.refuse_words(&scalp.map(|(&column, _)| column).collect::<Vec<_>>())?;

    // Mind Monitor gives each event a row of its own, without samples.
    let has_samples = |&row: &usize| {
        columns.format != "muse" || columns.signals.iter().any(|&column| !grid.value(row, column).is_nan())
    };
    let rows: Vec<usize> = (0..grid.rows()).filter(has_samples).collect();
    if rows.len() < 2 {
        return Err(unreadable!("it holds fewer than two samples"));
    }
    let Timing { rate_hz, segments, start } = Timing::find(&grid, &columns, &rows, context, &mut warnings)?;
    let channel = |(&column, (name, kind))| {
        Channel::new(name, kind, rate_hz, rows.iter().map(|&row| grid.value(row, column) as f32).collect())
    };
    let channels = columns.signals.iter().zip(named).map(channel).collect();

    let mut events = Vec::new();
    let times_s: Vec<f64> = (segments.iter())
        .flat_map(|part| {
            (0..(part.duration_s * rate_hz).round() as usize).map(|at| part.onset_s + at as f64 / rate_hz)
        })
        .collect();
    for (row, text) in columns.markers.iter().flat_map(|&column| grid.changes(column)) {
        let sample = rows.partition_point(|&kept| kept < row);
        events.extend(times_s.get(sample).map(|&onset_s| Event::instant(onset_s, text)));
    }
    let format = columns.format;
    let mut recording =
        Recording { format, channels, segments, events, start, warnings, identifying: vec![] };
    matrix::settle_unit(&mut recording);
    Ok(recording)
}
