//! The quality report of a dataset version.

use maud::{Markup, html};

use super::figure::{Axis, Figure, HeatMap, Plot};
use super::page::frame;
use super::percent;
use crate::quality::{Quality, RecordingQuality};
use crate::text::count;

/// Recordings in one map of spectra.
const ROWS_IN_A_MAP: usize = 48;
/// A larger dataset has its spectra only in the JSON, as the page would be too heavy.
const MAX_MAPPED: usize = 10 * ROWS_IN_A_MAP;
/// The maps have a column for every second hertz up to here.
const MAPPED_HZ: usize = 62;

pub fn quality(dataset: &str, quality: &Quality) -> String {
    let body = html! { (findings(quality)) (classes(quality)) (recordings(quality)) };
    frame(&format!("Data quality: {dataset}"), quality.simulated, body)
}

fn findings(Quality { findings, unchecked, .. }: &Quality) -> Markup {
    html! {
        p.answer { @if findings.is_empty() { "The checks found nothing wrong." } @else { (count(findings.len(), "finding")) ", the gravest first." } }
        @for finding in findings {
            div.notice style="margin: 0.5rem 0" {
                p { (finding.message) }
                @if !finding.files.is_empty() {
                    details open[finding.files.len() <= 4] {
                        summary { (count(finding.files.len(), "file")) }
                        ul { @for file in &finding.files { li { (file) } } }
                    }
                }
            }
        }
        @if !unchecked.is_empty() {
            h2 { "Not checked" }
            ul { @for reason in unchecked { li { (reason) } } }
        }
    }
}

fn classes(Quality { classes, recordings, .. }: &Quality) -> Markup {
    html! {
        @if !classes.is_empty() {
            h2 { "Classes" }
            table {
                thead { tr { @for name in ["Label", "Subjects", if recordings.is_empty() { "Rows" } else { "Seconds" }, "Share (%)"] { th scope="col" { (name) } } } }
                tbody {
                    @for class in classes {
                        tr { th scope="row" { (class.label) } td { (class.subjects) } td { (class.amount.round()) } td { (percent(class.share)) } }
                    }
                }
            }
        }
    }
}

fn recordings(Quality { recordings, classes, .. }: &Quality) -> Markup {
    let measured: Vec<&RecordingQuality> =
        recordings.iter().filter(|own| !own.spectrum_db.is_empty()).collect();
    html! {
        @if !measured.is_empty() {
            h2 { "Spectra" }
            (mean_spectra(&measured, classes.iter().map(|class| class.label.as_str())))
            @if measured.len() > MAX_MAPPED {
                p { "Each recording's spectrum is in the JSON form of this report." }
            } @else {
                @for (index, rows) in measured.chunks(ROWS_IN_A_MAP).enumerate() { (spectra(rows, index * ROWS_IN_A_MAP + 1)) }
            }
        }
        @if !recordings.is_empty() {
            h2 { "Recordings" }
            div.scroll tabindex="0" {
                table {
                    thead { tr { @for name in ["File", "Size (µV)", "Line noise", "Flat", "Noisy", "Clipped"] { th scope="col" { (name) } } } }
                    tbody {
                        @for own in recordings {
                            tr {
                                th scope="row" { (own.file) }
                                td { @if own.amplitude_uv < 0.1 { (format!("{:.1e}", own.amplitude_uv)) } @else { (format!("{:.1}", own.amplitude_uv)) } }
                                td { @if let Some((line_hz, peak_db)) = own.line_hz.zip(own.line_peak_db) { (format!("{line_hz} Hz, {peak_db:.0} dB")) } }
                                @for names in [&own.flat, &own.noisy, &own.clipped] { td { (names.join(", ")) } }
                            }
                        }
                    }
                }
            }
        }
    }
}

fn mean_spectra<'a>(recordings: &[&RecordingQuality], labels: impl Iterator<Item = &'a str>) -> Figure {
    let is_of = |own: &RecordingQuality, label: &str| own.labels == [label];
    let mut series: Vec<(&str, Vec<&RecordingQuality>)> = labels
        .map(|label| (label, recordings.iter().copied().filter(|own| is_of(own, label)).collect()))
        .collect();
    if series.is_empty() || series.len() > 6 || series.iter().any(|(_, own)| own.is_empty()) {
        series = vec![("All recordings", recordings.to_vec())];
    }
    let mut plot = Plot::new(Axis::linear("Frequency (Hz)"), Axis::linear("Density (dB of µV²/Hz)"));
    for (name, own) in series {
        let bins = own.iter().map(|own| own.spectrum_db.len()).min().unwrap_or(0);
        let mean = |bin: usize| own.iter().map(|own| own.spectrum_db[bin]).sum::<f64>() / own.len() as f64;
        plot = plot.line(name, (0..bins).map(|bin| (bin as f64 + 1.0, mean(bin))));
    }
    plot.figure("Mean spectrum")
        .caption("Of the raw signal: the median over time and channels, then the mean over recordings.")
}

fn spectra(recordings: &[&RecordingQuality], first: usize) -> Figure {
    let bins = recordings.iter().map(|own| own.spectrum_db.len()).min().unwrap_or(0).min(MAPPED_HZ);
    let frequencies: Vec<String> = (2..=bins).step_by(2).map(|hz| hz.to_string()).collect();
    let name = |own: &&RecordingQuality| {
        let stem = own.file.rsplit('/').next().unwrap_or_default().split('.').next().unwrap_or_default();
        ["sub-", "ses-", "task-", "_eeg"].iter().fold(stem.to_owned(), |name, word| name.replace(word, ""))
    };
    let names: Vec<String> = recordings.iter().map(name).collect();
    let density = |row: usize, column: usize| recordings[row].spectrum_db[2 * column + 1];
    HeatMap::new("Density (dB of µV²/Hz)", ("Recording", &names), ("Frequency (Hz)", &frequencies), density)
        .figure(&format!("Spectra of recordings {first} to {}", first + recordings.len() - 1))
}
