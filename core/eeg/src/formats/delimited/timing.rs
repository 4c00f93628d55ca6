//! The rate of a table's rows, and the gaps between them.

use chrono::{DateTime, NaiveDateTime};

use super::columns::Columns;
use super::grid::Grid;
use crate::formats::{Context, finish, limits};
use crate::{Error, Result, Segment};

const USUAL_RATES_HZ: [f64; 17] = [
    100.0, 125.0, 128.0, 160.0, 200.0, 220.0, 250.0, 256.0, 300.0, 500.0, 512.0, 600.0, 1000.0, 1024.0,
    1200.0, 2000.0, 2048.0,
];
/// Wireless devices deliver in bursts, so only a longer silence is a gap.
const GAP_S: f64 = 1.0;
/// Seconds from 1970 to 2001, and to 2100: a clock between them tells the date.
const DATES_S: std::ops::Range<f64> = 1e9..4.1e9;

pub(super) struct Timing {
    pub rate_hz: f64,
    pub segments: Vec<Segment>,
    pub start: Option<NaiveDateTime>,
}

impl Timing {
    pub fn find(
        grid: &Grid,
        columns: &Columns,
        rows: &[usize],
        context: &Context,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let Some(times_s) = columns.time.and_then(|column| seconds(grid, column, rows, columns.format))
        else {
            let rate_hz = limits::check_rate(columns.rate_hz.or(context.rate_hz).ok_or(Error::NoRate)?)?;
            return Ok(Self { rate_hz, segments: finish::segments(rows.len(), [], rate_hz), start: None });
        };
        let mean_step_s = (times_s[rows.len() - 1] - times_s[0]) / rows.len() as f64;
        let gap_s = GAP_S.max(10.0 * mean_step_s);
        let runs: Vec<&[f64]> = times_s.chunk_by(|a, b| (b - a).abs() < gap_s).collect();
        let span_s: f64 = runs.iter().map(|run| run[run.len() - 1] - run[0]).sum();
        let measured_hz = (rows.len() - runs.len()) as f64 / span_s;
        let is_near = |rate_hz: &f64, share: f64| (rate_hz / measured_hz - 1.0).abs() < share;
        let rate_hz = match columns.rate_hz.or(context.rate_hz.filter(|rate_hz| is_near(rate_hz, 0.05))) {
            Some(stated_hz) => stated_hz,
            None => {
                let usual_hz = USUAL_RATES_HZ.into_iter().find(|rate_hz| is_near(rate_hz, 0.01));
                let rate_hz = usual_hz.unwrap_or((measured_hz * 1e3).round() / 1e3);
                warnings.push(format!("no sampling rate is stated; the time stamps show {rate_hz} Hz"));
                rate_hz
            }
        };
        limits::check_rate(rate_hz)?;
        if columns.format == "muse" && rate_hz < 100.0 {
            warnings.push(
                "the rows are snapshots, not usable EEG; in Mind Monitor, set the recording interval to Constant".into(),
            );
        } else if span_s > 10.0 && !is_near(&rate_hz, 0.05) {
            warnings.push(format!(
                "it states {rate_hz} Hz, which is used, but its time stamps show {measured_hz:.1} Hz"
            ));
        }
        let mut end_s: f64 = 0.0;
        let segment = |run: &&[f64]| {
            let segment =
                Segment { onset_s: end_s.max(run[0] - times_s[0]), duration_s: run.len() as f64 / rate_hz };
            end_s = segment.onset_s + segment.duration_s;
            segment
        };
        let start = DateTime::from_timestamp_micros((times_s[0] * 1e6) as i64)
            .filter(|_| DATES_S.contains(&times_s[0]));
        Ok(Self {
            rate_hz,
            segments: runs.iter().map(segment).collect(),
            start: start.map(|start| start.naive_utc()),
        })
    }
}

/// `None` if the column is no clock.
fn seconds(grid: &Grid, column: usize, rows: &[usize], format: &str) -> Option<Vec<f64>> {
    let mut times: Vec<f64> = rows.iter().map(|&row| grid.value(row, column)).collect();
    let mut steps: Vec<f64> =
        times.windows(2).map(|pair| pair[1] - pair[0]).filter(|step| !step.is_nan()).collect();
    if 2 * steps.len() < rows.len() {
        return None;
    }
    // The longest steps may be gaps.
    steps.sort_by(f64::total_cmp);
    steps.truncate(steps.len() - steps.len() / 50);
    let step = steps.iter().sum::<f64>() / steps.len() as f64;
    // A few stamps may be missing.
    let (first, first_time) = times.iter().copied().enumerate().find(|(_, time)| !time.is_nan())?;
    let mut before = first_time - (first + 1) as f64 * step;
    for time in &mut times {
        *time = if time.is_nan() { before + step } else { *time };
        before = *time;
    }
    if !times.iter().all(|time| time.abs() < 1e15) || before <= times[0] {
        return None;
    }
    let says_milliseconds =
        grid.name(column).to_lowercase().split(|c: char| !c.is_alphabetic()).any(|word| word == "ms");
    // No EEG is sampled as slowly as 5 Hz, so such steps are milliseconds. A step of exactly 1 may be a count.
    let may_be_other = format == "text" && !DATES_S.contains(&times[0]);
    if says_milliseconds
        || DATES_S.contains(&(times[0] / 1e3))
        || (step >= 0.2 && step != 1.0 && may_be_other)
    {
        times.iter_mut().for_each(|time| *time /= 1e3);
    } else if step == 1.0 && may_be_other {
        return None;
    }
    Some(times)
}
