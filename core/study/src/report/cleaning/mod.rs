//! The report of a `clean` job: each session before and after, and what was taken out.

mod components;
mod traces;

use cogload_eeg::clean::{Spectrum, mean_spectrum};
use maud::{Markup, html};

use super::Explanation;
use super::figure::{Axis, Figure, Plot};
use super::page::{page, warnings};
use crate::CalibrationKind;
use crate::job::Record;
use crate::plan::Session;
use crate::recipe::CleanStep;
use crate::stages::clean::log::Done;
use crate::stages::load::Signals;
use crate::text::{count, list};

/// Made while a session's signals are at hand, so that they need not be kept.
pub struct SessionSection {
    title: String,
    kept_s: f64,
    /// Rejected, trimmed or left out.
    lost_s: f64,
    bad_channels: Vec<String>,
    /// Removed, and all.
    components: [usize; 2],
    /// Before and after.
    spectra: [Option<Spectrum>; 2],
    details: Markup,
}

impl SessionSection {
    /// Without `drawn` it is text alone.
    pub fn new(session: &Session, raw: &Signals, cleaned: &Signals, drawn: bool) -> Self {
        let seconds =
            |signals: &Signals| signals.parts.iter().map(|part| part.signal.duration_s()).sum::<f64>();
        let channels = cleaned.parts.first().map_or(&[][..], |part| &part.signal.channels);
        let spectra = [raw, cleaned].map(|signals| spectrum(signals, channels));
        let (mut bad_channels, mut components) = (Vec::new(), [0, 0]);
        for done in cleaned.log.findings() {
            match done {
                Done::BadChannels { channels } => {
                    bad_channels.extend(channels.iter().map(|bad| bad.name.clone()))
                }
                Done::Ica(ica) => {
                    components = [components[0] + ica.removed.len(), components[1] + ica.components]
                }
                _ => {}
            }
        }
        let title = capitalised(&session.title());
        let about =
            |entry: Option<usize>| entry.map_or(title.as_str(), |entry| &session.entries[entry].file.path);
        let details = html! {
            ul {
                @for entry in [None].into_iter().chain((0..session.entries.len()).map(Some)) {
                    @let own = cleaned.log.0.iter().filter(|action| action.entry == entry);
                    @let told: Vec<String> = own.map(|action| action.done.to_string()).collect();
                    @if !told.is_empty() {
                        li style="overflow-wrap: anywhere" { strong { (about(entry)) ": " } (told.join("; ")) "." }
                    }
                }
            }
            @if drawn {
                @for action in &cleaned.log.0 {
                    @if let Done::Ica(ica) = &action.done && !ica.removed.is_empty() {
                        (components::figure(ica, &cleaned.positions, about(action.entry)))
                    }
                }
                @if let Some(figure) = traces::figure(session, raw, cleaned) { (figure) }
                @if let Some(figure) = spectra_figure(&[&spectra], &format!("Spectrum of {}", session.title())) { (figure) }
            }
        };
        let (kept_s, lost_s) = (seconds(cleaned), (seconds(raw) - seconds(cleaned)).max(0.0));
        Self { title, kept_s: kept_s + 0.0, lost_s, bad_channels, components, spectra, details }
    }
}

pub fn cleaning(record: &Record, sessions: &[SessionSection], written: usize, drawn: usize) -> String {
    let total = |of: fn(&SessionSection) -> f64| sessions.iter().map(of).sum::<f64>();
    let (kept_s, lost_s) = (total(|own| own.kept_s), total(|own| own.lost_s));
    let steps = &record.recipe.clean;
    let has = |wanted: fn(&CleanStep) -> bool| steps.iter().any(wanted);
    let (has_bad, has_ica) = (
        has(|step| matches!(step, CleanStep::BadChannels(_))),
        has(|step| matches!(step, CleanStep::Ica(_))),
    );
    let spectra: Vec<_> = sessions.iter().map(|own| &own.spectra).collect();
    let body = html! {
        p.answer {
            (written) " of " (count(record.dataset.recordings, "recording")) " were cleaned, and "
            (format!("{:.1}", 100.0 * kept_s / (kept_s + lost_s))) " % of the signal was kept."
        }
        (warnings(record))
        h2 { "Steps" }
        ol { @for step in steps { li { code { (step.name()) } " " (settings(step)) } } }
        @if let Some(figure) = spectra_figure(&spectra, "Spectrum of all sessions") { (figure) }
        h2 { "What was taken out" }
        div.scroll tabindex="0" {
            table {
                thead {
                    tr {
                        th { "Session" } th { "Kept (s)" } th { "Dropped (s)" }
                        @if has_bad { th { "Bad channels" } }
                        @if has_ica { th { "Components removed" } }
                    }
                }
                tbody {
                    @for (index, own) in sessions.iter().enumerate() {
                        tr {
                            th { a href={ "#session-" (index + 1) } { (own.title) } }
                            td { (format!("{:.1}", own.kept_s)) } td { (format!("{:.1}", own.lost_s)) }
                            @if has_bad { td { @if own.bad_channels.is_empty() { "none" } (list(&own.bad_channels)) } }
                            @if has_ica { td { (own.components[0]) " of " (own.components[1]) } }
                        }
                    }
                }
            }
        }
        h2 { "Sessions" }
        @if drawn < sessions.len() { p { "The first " (drawn) " are drawn; result.json describes them all." } }
        @for (index, own) in sessions.iter().enumerate() {
            details open[index == 0] { summary { (own.title) } div id={ "session-" (index + 1) } { (own.details) } }
        }
    };
    page("Cleaning report", record, body)
}

impl Explanation {
    /// Adds what the cleaning saw of a test session.
    pub fn with_cleaning(mut self, steps: &[CleanStep]) -> Self {
        let seeing = |kind| steps.iter().filter(move |step| step.sees() == kind);
        let name = |step: &CleanStep| match step {
            CleanStep::Ica(ica) => format!("ica judged by {}", ica.judge.title()),
            _ => step.name(),
        };
        let mut told = Vec::new();
        let fitted = list(seeing(CalibrationKind::Session).map(name));
        if !fitted.is_empty() {
            told.push(format!(
                "Cleaning ({fitted}) was fitted on the test session's signals, without their labels."
            ));
        }
        if seeing(CalibrationKind::Baseline).next().is_some() {
            told.push(
                "The resting mean came from the start of the test session's rest, which was not scored."
                    .into(),
            );
        }
        if !told.is_empty() {
            let adaptation = self.adaptation.replace(" The model saw nothing of the test session.", "");
            self.adaptation = format!(
                "{} {}",
                adaptation.replace("It saw only", "The adaptation saw only"),
                told.join(" ")
            );
        }
        self
    }
}

/// A step's keys and values, without those that play no part.
fn settings(step: &CleanStep) -> String {
    let idle: &[&str] = match step {
        CleanStep::Ica(ica) if ica.weights.is_some() => &["criteria", "max_z", "weights", "fallback"],
        CleanStep::Ica(_) => &["classes", "min_probability"],
        CleanStep::BadChannels(step) if step.rule == crate::recipe::BadChannelRule::Sd => {
            &["min_correlation"]
        }
        _ => &[],
    };
    let written = serde_json::json!(step);
    let keys = written
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(key, _)| *key != "step" && !idle.contains(&key.as_str()));
    let plain =
        keys.map(|(key, value)| (key, value.to_string().replace(['"', '[', ']'], "").replace(',', " ")));
    list(
        plain
            .filter(|(_, value)| !["null", "false", ""].contains(&value.as_str()))
            .map(|(key, value)| format!("{key}: {value}")),
    )
}

fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// Of the channels that cleaning leaves.
fn spectrum(signals: &Signals, channels: &[String]) -> Option<Spectrum> {
    let own = &signals.parts.first()?.signal.channels;
    let rows: Vec<usize> = (0..own.len()).filter(|&row| channels.contains(&own[row])).collect();
    mean_spectrum(&Vec::from_iter(signals.parts.iter().map(|part| &part.signal)), Some(&rows))
}

/// The mean of the sessions' spectra in dB.
fn spectra_figure(sessions: &[&[Option<Spectrum>; 2]], title: &str) -> Option<Figure> {
    const HIGHEST_HZ: f64 = 130.0;
    const RANGE_DB: f64 = 80.0;
    let curve = |side: usize| {
        let spectra: Vec<&Spectrum> = sessions.iter().filter_map(|own| own[side].as_ref()).collect();
        let first = spectra.first()?;
        let level = |bin: usize| {
            let sum: f64 = spectra.iter().map(|own| 10.0 * own.density[bin].max(1e-20).log10()).sum();
            (bin as f64 * first.spacing_hz, (100.0 * sum / spectra.len() as f64).round() / 100.0)
        };
        Some(Vec::from_iter((1..first.density.len()).map(level).take_while(|&(hz, _)| hz <= HIGHEST_HZ)))
    };
    let (before, after) = (curve(0)?, curve(1)?);
    let levels = || before.iter().chain(&after).map(|&(_, level)| level);
    let top = levels().reduce(f64::max)?;
    let bottom = levels().fold(top, f64::min).max(top - RANGE_DB);
    let power = Axis::linear("Power (dB re 1 µV²/Hz)")
        .range(10.0 * (bottom / 10.0).floor(), 10.0 * (top / 10.0).floor() + 10.0);
    let plot = Plot::new(Axis::linear("Frequency (Hz)"), power)
        .height(220.0)
        .line("After", after)
        .line("Before", before);
    Some(
        plot.figure(title)
            .caption("Welch's estimate in steps of 1 Hz, averaged over the channels that were kept."),
    )
}
