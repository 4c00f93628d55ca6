//! The signal viewer: a stretch of one recording, raw and cleaned, as an SVG that scrolls.

use std::fmt::Write;

use axum::Extension;
use axum::extract::{Path, State};
use cogload_jobs::{StageCache, StoredSource};
use cogload_study::{Recipe, Trace, Traces};
use maud::{Markup, html};

use super::dataset::Dataset;
use super::frame::Page;
use super::parts::{field, notices, select};
use super::visit::Visiting;
use crate::auth::Reader;
use crate::error::{ApiError, ApiResult};
use crate::state::App;

const STRETCH_S: f64 = 30.0;
const PIXELS_PER_S: f64 = 100.0;
const ROW: f64 = 36.0;
/// Microvolts from one channel's line to the next.
const SCALES: [&str; 7] = ["20", "50", "100", "200", "500", "1000", "5000"];

pub async fn show(
    Reader(lab): Reader,
    Extension(visit): Visiting,
    State(app): State<App>,
    Path(id): Path<String>,
) -> ApiResult<Page> {
    let dataset = Dataset::read(&visit, &id).await?;
    let (version, file) = (dataset.usable_version()?, visit.query("file").unwrap_or_default());
    let recording = version.summary.recordings.iter().find(|own| own.file == file);
    let duration_s = recording.ok_or_else(|| ApiError::no_such("recording", &file))?.duration_s;
    let number =
        |name| visit.query(name).and_then(|text| text.parse().ok()).filter(|value: &f64| value.is_finite());
    let onset_s = number("onset").unwrap_or(0.0).clamp(0.0, (duration_s - 1.0).max(0.0)).floor();
    let end_s = duration_s.min(onset_s + STRETCH_S);
    let presets = cogload_study::presets();
    let preset = visit.query("preset").unwrap_or_else(|| presets[0].name.clone());
    let recipe = Recipe::resolve(&preset.as_str().into())?;

    let input = lab.input(&version.id).await?.ok_or_else(|| ApiError::no_such("dataset", &id))?;
    if input.source.restricted {
        return Err(ApiError::forbidden(
            "the dataset was granted only to compute on, so its signals cannot be shown",
        ));
    }
    // The cache is the owner's, where erasing the dataset finds it.
    let owner = &input.source.owner;
    owner.audit_use(&lab, format!("view the signals of {file} in dataset {}", dataset.id)).await?;
    let (source, cache) =
        (StoredSource::new(owner, owner.version_files(&input.version).await?), StageCache::new(owner));
    let (summary, path, iclabel) = (version.summary.clone(), file.clone(), app.iclabel.clone());
    let read = move || {
        Ok(cogload_study::traces(
            &recipe,
            &summary,
            &source,
            &cache,
            iclabel.as_ref(),
            &path,
            onset_s..end_s,
        )?)
    };
    let traces = app.compute(read).await?;

    let scale = visit.query("scale").filter(|scale| SCALES.contains(&scale.as_str()));
    let scale = scale.as_deref().unwrap_or_else(|| fitting_scale(&traces));
    let body = html! {
        form.fields {
            input type="hidden" name="file" value=(file);
            (field("From (s)", html! { input type="number" name="onset" min="0" max=(duration_s.floor()) value=(onset_s); }))
            (field("µV between rows", select("scale", scale, SCALES.map(|scale| (scale, scale)))))
            (field("Cleaned as by", select("preset", &preset, presets.iter().map(|own| (own.name.as_str(), own.name.as_str())))))
            button { "Show" }
            @if onset_s > 0.0 { a.button href=(visit.url_with("onset", (onset_s - STRETCH_S).max(0.0))) { "Earlier" } }
            @if end_s < duration_s { a.button href=(visit.url_with("onset", end_s)) { "Later" } }
        }
        (notices("note", &traces.notes))
        div.viewer {
            p.row {
                label.switch.raw { input #raw type="checkbox" checked; "Raw, less its mean" }
                @if !traces.cleaned.is_empty() { label.switch.cleaned { input #cleaned type="checkbox" checked; "Cleaned" } }
                span.faint { (format!("{onset_s:.0} to {end_s:.0} s of {duration_s:.0} s. Scroll sideways, or use the arrow keys.")) }
            }
            (drawing(&traces, onset_s, end_s, scale.parse().map_err(ApiError::internal)?))
        }
    };
    Ok(dataset.page(file.rsplit('/').next().unwrap_or_default(), body))
}

/// The least scale that is six times the median channel's standard deviation.
fn fitting_scale(traces: &Traces) -> &'static str {
    let deviation = |trace: &Trace| {
        let centre = mean(trace);
        let squares: f64 = trace.points.iter().map(|(_, value)| (value - centre).powi(2)).sum();
        (squares / trace.points.len().max(1) as f64).sqrt()
    };
    let mut deviations: Vec<f64> = traces.raw.iter().map(deviation).collect();
    deviations.sort_by(f64::total_cmp);
    let needed = 6.0 * deviations.get(deviations.len() / 2).unwrap_or(&0.0);
    let fits = |scale: &&str| scale.parse().is_ok_and(|scale: f64| scale >= needed);
    SCALES.into_iter().find(fits).unwrap_or(SCALES[SCALES.len() - 1])
}

fn mean(trace: &Trace) -> f64 {
    trace.points.iter().map(|(_, value)| value).sum::<f64>() / trace.points.len().max(1) as f64
}

fn drawing(traces: &Traces, onset_s: f64, end_s: f64, scale_uv: f64) -> Markup {
    let (width, height) = (((end_s - onset_s) * PIXELS_PER_S).ceil(), ROW * (traces.raw.len() + 1) as f64);
    let (x, y) = (|time_s: f64| (time_s - onset_s) * PIXELS_PER_S, |row: usize| ROW * (row + 1) as f64);
    let seconds = || (onset_s as u64..end_s.ceil() as u64).map(|second| (second, x(second as f64)));
    let line = |trace: &Trace, row: usize, centre: f64| {
        let place = |&(time_s, value): &(f64, f64)| {
            (x(time_s), y(row) - (ROW * (value - centre) / scale_uv).clamp(-4.0 * ROW, 4.0 * ROW))
        };
        let runs = trace.points.chunk_by(|a, b| (b.0 - a.0).abs() < 1.5 / trace.rate_hz);
        runs.map(|run| path(&run.iter().map(place).collect::<Vec<_>>())).collect::<String>()
    };
    html! {
        div.traces tabindex="0" role="group" aria-label="Signals" {
            div.corner { "Time (s)" }
            svg.drawing.times aria-hidden="true" width=(width) height="22" {
                @for (second, at) in seconds() { text x=(at + 3.0) y="16" { (second) } }
            }
            svg.drawing.names aria-hidden="true" width="72" height=(height) {
                @for (row, trace) in traces.raw.iter().enumerate() { text x="64" y=(y(row) + 4.0) text-anchor="end" { (trace.channel) } }
            }
            svg.drawing role="img" aria-label={ "The traces of " (traces.raw.len()) " channels" } width=(width) height=(height) {
                @for (_, at) in seconds() { line.grid x1=(at) x2=(at) y1="0" y2=(height) {} }
                @for (row, raw) in traces.raw.iter().enumerate() {
                    path.raw d=(line(raw, row, mean(raw))) {}
                    @for cleaned in traces.cleaned.iter().filter(|own| own.channel == raw.channel) { path.cleaned d=(line(cleaned, row, 0.0)) {} }
                }
            }
        }
    }
}

/// Keeps the highest and the lowest point of each pixel column, so that no spike is lost at any sampling rate.
fn path(points: &[(f64, f64)]) -> String {
    let mut path = String::new();
    let mut last: Option<(i64, i64)> = None;
    for column in points.chunk_by(|a, b| a.0.round() == b.0.round()) {
        let heights = column.iter().map(|point| point.1.round() as i64);
        let (top, bottom) = (heights.clone().min().unwrap_or(0), heights.max().unwrap_or(0));
        let descends = column[0].1 <= column[column.len() - 1].1;
        for y in if descends { [top, bottom] } else { [bottom, top] } {
            let x = column[0].0.round() as i64;
            match last.replace((x, y)) {
                None => write!(path, "M{x} {y}l0 0"),
                Some(before) if before == (x, y) => Ok(()),
                Some(before) => write!(path, " {} {}", x - before.0, y - before.1),
            }
            .expect("a string takes any text");
        }
    }
    path
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_spike_within_one_pixel_is_drawn() {
        let points = [(0.0, 10.0), (0.9, 10.0), (1.0, -50.0), (1.1, 11.0), (2.0, 11.0)];
        assert_eq!(super::path(&points), "M0 10l0 0 1 -60 0 61 1 0");
    }
}
