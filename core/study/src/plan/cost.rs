//! What a job will cost, from the recordings' lengths and the recipe, and what is too much to start.
//!
//! The constants are rough CPU seconds on one server core with AVX-512.

use cogload_nets::{Problem, Settings};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Input, Plan};
use crate::dataset::Entry;
use crate::error::{At, require};
use crate::pipeline::Layout;
use crate::recipe::{CleanStep, Family, Probabilities, Protocol, TestSessions};
use crate::text::count;
use crate::{JobKind, Result, Summary};

const MAX_NETWORK_HOURS: f64 = 48.0;
/// Cancelling waits for the training step that is under way.
const MAX_STEP_S: f64 = 1.5;
/// Raw windows are held in memory: once for the study, and again in each fold that is running.
const MAX_RAW_VALUES: f64 = 1e8;
/// What a training step costs whatever its size.
const STEP_OVERHEAD_S: f64 = 1e-4;
const INNER_FOLDS: f64 = 5.0;

/// Made before any signal is read. It counts on nothing from the cache, and on no early stop or pruned trial.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = JobEstimate)]
pub struct Estimate {
    /// Over all threads. It tells seconds from minutes and hours, and no more.
    #[schema(example = 12)]
    pub cpu_seconds: u64,
    #[schema(example = 2160)]
    pub windows: usize,
    /// Models to fit, with those of inner folds and trials.
    #[schema(example = 19)]
    pub fits: u64,
}

impl std::fmt::Display for Estimate {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let time = match self.cpu_seconds as usize {
            seconds @ ..120 => count(seconds.max(1), "CPU second"),
            seconds @ 120..7200 => count(seconds.div_ceil(60), "CPU minute"),
            seconds => count(seconds.div_ceil(3600), "CPU hour"),
        };
        write!(formatter, "about {time}")?;
        if self.fits > 0 {
            write!(formatter, " ({}, {})", count(self.windows, "window"), count(self.fits as usize, "fit"))?;
        }
        Ok(())
    }
}

impl Estimate {
    /// Each is also fitted on the inner folds of every training part.
    pub(crate) fn of_alternatives(plans: &[Plan]) -> Result<Self> {
        let (mut total, mut network_s, times) = (Self::default(), 0, 1 + INNER_FOLDS as u64);
        for Plan { estimate, recipe, .. } in plans {
            let is_network = recipe.model.classifier.is_network();
            // A network's time is in its fits; that of another model is mostly in the signals.
            total.cpu_seconds += estimate.cpu_seconds * if is_network { times } else { 1 };
            network_s += estimate.cpu_seconds * times * u64::from(is_network);
            total.fits += estimate.fits * times;
            total.windows = total.windows.max(estimate.windows);
        }
        require!(
            network_s as f64 <= MAX_NETWORK_HOURS * 3600.0,
            "recipe: alternatives: their networks would take about {} CPU hours, and the limit is {MAX_NETWORK_HOURS}",
            network_s / 3600
        );
        Ok(total)
    }
}

impl Plan {
    /// Refuses what is past the limits.
    pub(super) fn cost(&self, kind: JobKind, summary: &Summary) -> Result<Estimate> {
        let lengths: Vec<f64> = self.entries().map(|entry| self.length(entry, summary)).collect();
        let (windows, mut seconds) = match &self.input {
            Input::Table { .. } => (lengths.iter().sum(), 0.0),
            Input::Signals(montage) => {
                let grid = self.recipe.windows;
                let in_one =
                    |length_s: &f64| ((length_s - grid.length_s) / grid.step_s + 1.0).floor().max(0.0);
                let windows: f64 = lengths.iter().map(in_one).sum();
                let channels = montage.channels.len() as f64;
                let cleaning: f64 = self.recipe.clean.iter().map(|step| step_s(step, channels)).sum();
                let measuring: f64 =
                    self.recipe.features.iter().map(|family| family_s(family, channels)).sum();
                let measured_s = if kind == JobKind::Clean { 0.0 } else { windows * grid.length_s };
                let samples = lengths.iter().sum::<f64>() * montage.rate_hz * channels;
                (windows, samples * (2e-8 + cleaning) + measured_s * channels * measuring)
            }
        };
        let values = windows * self.columns.len() as f64;
        require!(
            values <= MAX_RAW_VALUES
                || !self.recipe.features.contains(&Family::Samples {})
                || self.table.is_some(),
            "recipe: features: the raw windows hold {values:.0} values, and the limit is {MAX_RAW_VALUES:.0}; \
             resample to a lower rate, or lengthen windows.step_s"
        );
        let mut fits = 0.0;
        if kind == JobKind::Train {
            let (models, share) = self.models();
            fits = models * self.fits_per_model()?;
            if self.recipe.model.classifier.is_network() {
                let trials = self.recipe.search.trials.max(1) as f64;
                fits *= trials;
                seconds += self.network_s(fits, windows * share).at("recipe")?;
            } else {
                seconds += fits * values * share * 1e-7;
            }
        }
        Ok(Estimate {
            cpu_seconds: seconds.ceil().max(1.0) as u64,
            windows: windows as usize,
            fits: fits as u64,
        })
    }

    /// In seconds, or in a feature table's rows.
    pub(super) fn length(&self, entry: &Entry, summary: &Summary) -> f64 {
        if let Some(table) = &self.table {
            return table.rows(entry.span).0.len() as f64;
        }
        let whole_s = summary.recording(&entry.file.path).map_or(0.0, |recording| recording.duration_s);
        (entry.span.end_s().min(whole_s) - entry.span.start_s()).max(0.0)
    }

    /// How many are evaluated or served, and about what share of all windows each is given.
    fn models(&self) -> (f64, f64) {
        let (subjects, sessions) = (self.subjects().count() as f64, self.sessions.len() as f64);
        let folds = match self.recipe.protocol {
            Protocol::CrossSession { pooled, test } => {
                let turns = if test == TestSessions::Each { sessions / subjects } else { 1.0 };
                if pooled { turns } else { turns * subjects }
            }
            Protocol::CrossSubject { folds: Some(folds) } | Protocol::ShuffledWindows { folds } => {
                folds as f64
            }
            Protocol::MonteCarlo { splits, .. } => splits as f64,
            Protocol::CrossDataset {} => {
                let datasets =
                    self.sessions.iter().map(|session| crate::dataset::dataset_of(&session.subject));
                datasets.collect::<std::collections::BTreeSet<_>>().len() as f64
            }
            Protocol::CrossSubject { folds: None } | Protocol::Sessions(_) | Protocol::Auto {} => subjects,
        };
        let adapt = &self.recipe.adapt;
        let has_twin = adapt.alignment().is_some()
            || adapt.transport().is_some_and(|own| own.direction == crate::recipe::Direction::Forward);
        let served = if self.recipe.protocol.is_per_subject() { subjects } else { 1.0 };
        (folds * if has_twin { 2.0 } else { 1.0 } + served, 0.85 / served)
    }

    fn fits_per_model(&self) -> Result<f64> {
        let platt = f64::from(self.recipe.model.probabilities == Probabilities::Platt);
        Ok(1.0 + INNER_FOLDS * (platt + self.recipe.grid()?.len() as f64))
    }

    fn network_s(&self, fits: f64, windows: f64) -> Result<f64> {
        let recipe = &self.recipe;
        require!(
            recipe.select.is_empty(),
            "select: a network reads every feature of a channel; choose with `graph`"
        );
        let layout = Layout::outline(recipe, &self.columns, self.classes.names.len())?;
        let written = layout.settings(recipe);
        let [typical, dearest] = [0.5, 1.0].map(|share| match recipe.search.trials {
            0 => written.clone(),
            _ => recipe.search.space.sized(&written, share),
        });
        let longest_s = training_step_s(&dearest, &layout.problem);
        require!(
            longest_s <= MAX_STEP_S,
            "model: a training step would take about {longest_s:.1} s, and the limit is {MAX_STEP_S} s; use a \
             smaller batch, fewer units or shorter windows"
        );
        // About a quarter of the windows only validate, at a third of the cost.
        let steps = 0.85 * windows / typical.batch as f64;
        let seconds =
            fits * typical.epochs as f64 * steps.max(1.0) * training_step_s(&typical, &layout.problem);
        require!(
            seconds <= MAX_NETWORK_HOURS * 3600.0,
            "search: {fits:.0} trainings of {} epochs would take about {:.0} CPU hours, and the limit is \
             {MAX_NETWORK_HOURS}; lower search.trials or model.epochs, or use fewer folds",
            typical.epochs,
            seconds / 3600.0
        );
        Ok(seconds)
    }
}

fn training_step_s(settings: &Settings, problem: &Problem) -> f64 {
    STEP_OVERHEAD_S + settings.batch as f64 * settings.architecture.seconds_per_window(problem)
}

/// For one sample of one channel.
fn step_s(step: &CleanStep, channels: f64) -> f64 {
    match step {
        CleanStep::Ica(_) => 1e-6 + 3e-8 * channels,
        CleanStep::Asr(_) => 2e-8 * channels,
        _ => 1e-8,
    }
}

/// For one second of one channel.
fn family_s(family: &Family, channels: f64) -> f64 {
    match family {
        Family::Covariance { .. } => 1e-5 + 5e-8 * channels * channels,
        Family::Connectivity { .. } => 1e-6 * channels * channels,
        Family::Coherence {} => 2e-6 * channels,
        Family::ApproximateEntropy { .. } | Family::Complexity {} => 3e-5,
        _ => 5e-6,
    }
}
