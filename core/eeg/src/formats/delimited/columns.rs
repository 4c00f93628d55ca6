//! Which columns hold signals, time and markers.

use super::grid::Grid;
use crate::{ChannelKind, channels, text};

const COUNTERS: [&str; 8] =
    ["index", "sample", "samples", "sampleindex", "samplenumber", "counter", "unnamed", "n"];
const TIMES: [&str; 9] =
    ["time", "times", "timestamp", "timestamps", "timems", "timesec", "seconds", "t", "ms"];
const MARKERS: [&str; 14] = [
    "marker",
    "markers",
    "markerchannel",
    "markervalueint",
    "event",
    "events",
    "eventid",
    "elements",
    "trigger",
    "stim",
    "label",
    "class",
    "condition",
    "annotation",
];
const MUSE_ELECTRODES: [&str; 4] = ["TP9", "AF7", "AF8", "TP10"];

pub(super) struct Columns {
    pub format: &'static str,
    /// In rising order.
    pub signals: Vec<usize>,
    /// The type of all signals, where the device settles it.
    pub signal_type: &'static str,
    pub time: Option<usize>,
    pub markers: Vec<usize>,
    /// As the notes above the table state it.
    pub rate_hz: Option<f64>,
}

impl Columns {
    pub fn find(grid: &mut Grid, warnings: &mut Vec<String>) -> Self {
        // Emotiv's TestBench lists the columns within its one line of notes.
        let listed = grid.notes.iter().find_map(|line| line.split_once("labels:")?.1.split(',').next());
        if let Some(labels) = listed.filter(|_| grid.header.is_empty()) {
            grid.header = labels.split_whitespace().collect();
        }
        let notes = grid.notes.join("\n").to_lowercase();
        let is_openbci = notes.contains("%openbci");
        if is_openbci {
            grid.drop_first_row_of_zeros();
        }
        let grid = &*grid;
        let all = || 0..grid.width;
        let is_named = |column: usize, names: &[&str]| {
            names.contains(
                &grid.name(column).to_lowercase().replace(|c: char| !c.is_alphabetic(), "").as_str(),
            )
        };
        let is_electrode = |&column: &usize| {
            let name = grid.name(column);
            crate::positions::standard(&channels::standard_name(name)).is_some()
                && channels::kind(name) == ChannelKind::Eeg
        };
        let mut columns = Self {
            format: "text",
            signals: all().filter(is_electrode).collect(),
            signal_type: "EEG",
            time: all().find(|&column| is_named(column, &TIMES)),
            markers: all().filter(|&column| is_named(column, &MARKERS)).collect(),
            rate_hz: ["sample rate", "sampling rate", "sampling frequency", "sampling:"]
                .iter()
                .find_map(|key| stated(&notes, key)),
        };
        let electrodes: Vec<String> =
            columns.signals.iter().map(|&at| channels::standard_name(grid.name(at))).collect();
        if is_openbci {
            let named = all().filter(|&column| grid.name(column).starts_with("EXG")).count();
            // The oldest files do not count their channels. A sample index comes first, and three axes follow.
            let by_width = [16, 8, 4].into_iter().find(|count| count + 4 <= grid.width).unwrap_or(0);
            let count = stated(&notes, "number of channels")
                .map_or(if named > 0 { named } else { by_width }, |n| n as usize);
            columns.format = "openbci";
            columns.signals = all().skip(1).take(count).collect();
        } else if electrodes == MUSE_ELECTRODES && columns.time.is_some() {
            columns.format = "muse";
        } else if listed.is_some() || grid.header.contains(&"EEG.Counter") || notes.contains("rate:eeg_") {
            columns.format = "emotiv";
        } else {
            columns.signal_type = "";
            columns.sort_plain(grid, &|column| is_named(column, &COUNTERS), warnings);
        }
        columns
    }

    /// In a table from no known device, every column is a signal that is nothing else.
    fn sort_plain(&mut self, grid: &Grid, is_counter: &dyn Fn(usize) -> bool, warnings: &mut Vec<String>) {
        let has_numbers = |column: &usize| grid.column(*column).any(|value| !value.is_nan());
        let (mut signals, others): (Vec<usize>, Vec<usize>) = (0..grid.width).partition(has_numbers);
        self.markers.extend(
            others.iter().filter(|column| !self.markers.contains(column)).take(16).collect::<Vec<_>>(),
        );
        let first =
            signals.first().copied().filter(|&first| signals.len() > 1 && grid.name(first).is_empty());
        if let Some((first, step)) = first.and_then(|first| Some((first, even_step(grid, first)?))) {
            signals.remove(0);
            self.time = self.time.or((step != 1.0).then_some(first));
            if grid.header.is_empty() {
                warnings.push("the first column rises evenly, so it is taken as a count or a clock".into());
            }
        }
        signals.retain(|&column| {
            Some(column) != self.time && !self.markers.contains(&column) && !is_counter(column)
        });
        self.signals = signals;
    }
}

/// The mean step of a column that rises as no signal does.
fn even_step(grid: &Grid, column: usize) -> Option<f64> {
    let steps = grid.column(column).zip(grid.column(column).skip(1)).map(|(before, value)| value - before);
    let mean = steps.clone().sum::<f64>() / (grid.rows() as f64 - 1.0);
    (grid.rows() >= 16 && steps.clone().all(|step| (step / mean - 1.0).abs() < 0.5) && mean > 0.0)
        .then_some(mean)
}

/// The number that follows `key` on its line, as in `sampling rate:eeg_128;mot_64`.
fn stated(notes: &str, key: &str) -> Option<f64> {
    let rest = notes.split_once(key)?.1.lines().next()?.trim_start_matches(|c: char| !c.is_ascii_digit());
    text::number(rest.split(|c: char| !c.is_ascii_digit() && c != '.').next()?)
}
