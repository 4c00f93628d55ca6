//! Fits a recipe to a dataset without reading any signal, so that a misfit is refused at submission.

mod classes;
mod cleaning;
mod cost;
mod roles;
mod sessions;
mod windows;

use serde::{Deserialize, Serialize};

pub use classes::Classes;
pub use cost::Estimate;
pub use sessions::Session;

use crate::dataset::{Catalog, Entry, FeatureTable, Layout, RecordingSummary, shared_channels};
use crate::error::{At, invalid, require};
use crate::recipe::{Classifier, Protocol};
use crate::stages::{self, Column, Montage};
use crate::text::{count, list};
use crate::{JobKind, Recipe, Result, Source, Summary};

const NETWORK_FOLDS: usize = 5;

pub struct Plan {
    /// With nothing left to a default.
    pub recipe: Recipe,
    pub layout: Layout,
    pub simulated: bool,
    pub classes: Classes,
    /// By subject, then in the order of acquisition.
    pub sessions: Vec<Session>,
    pub input: Input,
    /// Of the vectors that reach the model; empty for a job that stops before them.
    pub columns: Vec<Column>,
    pub table: Option<FeatureTable>,
    pub estimate: Estimate,
    pub warnings: Vec<String>,
}

/// What a study starts from, and so what its model must be given.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Input {
    Signals(Montage),
    Table { columns: Vec<String> },
}

impl Input {
    /// Of the vectors that the recipe makes of it.
    pub fn columns(&self, recipe: &Recipe) -> Result<Vec<Column>> {
        match self {
            Self::Table { columns } => Ok(columns.iter().map(Column::named).collect()),
            Self::Signals(montage) => {
                stages::features::columns(recipe, &stages::clean::montage_after(&recipe.clean, montage)?)
            }
        }
    }
}

impl Plan {
    pub fn new(kind: JobKind, recipe: &Recipe, source: &dyn Source, summary: &Summary) -> Result<Self> {
        let Catalog { layout, mut entries, table, warnings } = Catalog::read(source, &recipe.labels)?;
        require!(
            !entries.is_empty(),
            "nothing names the subjects and labels: add a recordings.csv, or give the recipe a labels.pattern"
        );
        classes::keep_labels(&mut entries, &recipe.labels).at("recipe: labels.keep")?;
        crate::dataset::refuse_overlaps(&entries)?;
        let classes = Classes::of(&entries, &recipe.labels).at("recipe: labels.order")?;
        let input = match &table {
            Some(table) => Input::Table { columns: table.columns.clone() },
            None => Input::Signals(shared_montage(&entries, summary)?),
        };
        let mut plan = Self {
            recipe: recipe.clone(),
            layout,
            simulated: summary.simulated,
            classes,
            sessions: sessions::group(entries, summary),
            input,
            columns: Vec::new(),
            table,
            estimate: Estimate::default(),
            warnings: Vec::new(),
        };
        summary.problems.iter().chain(&warnings).for_each(|problem| plan.warn(problem.to_string()));
        plan.fit_windows_to_epochs(summary);
        plan.check_stages(kind)?;
        if kind != JobKind::Clean && plan.table.is_none() {
            plan.require_room_for_a_window(summary)?;
        }
        if kind == JobKind::Train {
            require!(
                !matches!(recipe.protocol, Protocol::CrossDataset {}) || source.as_pool().is_some(),
                "recipe: cross-dataset needs several datasets; list the others in the job's `pool`"
            );
            plan.resolve_training()?;
        }
        if kind == JobKind::Graph {
            crate::graph::Candidates::new(&plan.recipe.graph, &plan.columns).at("recipe: graph")?;
        }
        plan.estimate = plan.cost(kind, summary)?;
        Ok(plan)
    }

    pub fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Each subject's sessions.
    pub fn subjects(&self) -> impl Iterator<Item = &[Session]> {
        self.sessions.chunk_by(|a, b| a.subject == b.subject)
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.sessions.iter().flat_map(|session| &session.entries)
    }

    fn check_stages(&mut self, kind: JobKind) -> Result<()> {
        match &self.input {
            Input::Table { columns } => {
                require!(
                    kind != JobKind::Clean,
                    "{}: a feature table has no signals to clean",
                    self.origin()
                );
                self.columns = columns.iter().map(Column::named).collect();
                self.warn("the dataset is a feature table, so the recipe's signal steps were skipped".into());
            }
            Input::Signals(montage) => {
                let cleaned = stages::clean::montage_after(&self.recipe.clean, montage).at("recipe")?;
                if kind != JobKind::Clean {
                    self.columns = stages::features::columns(&self.recipe, &cleaned).at("recipe")?;
                    self.warnings.extend(stages::families::incomplete_clusters(&self.recipe, &cleaned));
                }
            }
        }
        Ok(())
    }

    fn resolve_training(&mut self) -> Result<()> {
        if let [only] = &self.classes.names[..] {
            let origin = self.origin();
            return Err(invalid!("{origin}: there is only one class, {only}; training needs at least two"));
        }
        self.resolve_protocol()?;
        if self.recipe.search.trials > 0 && !self.recipe.model.classifier.is_network() {
            self.warn("search.trials was not used, as the model is not a network; see search.grid".into());
        }
        self.recipe.model.fill_defaults(self.recipe.protocol.is_per_subject());
        self.recipe.adapt.fill_defaults();
        crate::pipeline::check_columns(&self.recipe, &self.columns).at("recipe: adapt")?;
        // A grid may set another kind of limit, which is to replace the usual one.
        if self.recipe.search.grid.is_none() {
            self.recipe.select.iter_mut().for_each(|selector| *selector = selector.with_defaults());
        }
        self.resolve_baseline()?;
        if self.recipe.adapt.needs() == crate::CalibrationKind::Session {
            let single: Vec<String> =
                self.sessions.iter().filter(|session| session.has_one_label()).map(Session::title).collect();
            if !single.is_empty() {
                self.warn(format!(
                    "adapting on a session that holds one class erases that class, and {} do: {}. \
                     Use riemann-baseline, or put a subject's recordings of one day in one session",
                    count(single.len(), "session"),
                    list(&single)
                ));
            }
        }
        Ok(())
    }

    fn resolve_protocol(&mut self) -> Result<()> {
        let subjects = self.subjects().count();
        if matches!(self.recipe.protocol, Protocol::Auto {}) {
            // Only the earlier sessions' labels are looked at: those of the last one may be under test.
            let trains = |own: &&[Session]| {
                let earlier = &own[..own.len() - 1];
                self.classes.names.iter().all(|class| earlier.iter().any(|session| session.has_label(class)))
            };
            self.recipe.protocol = if 2 * self.subjects().filter(trains).count() >= subjects {
                Protocol::CrossSession { pooled: false, test: Default::default() }
            } else {
                // A network is too dear to train once for each subject.
                let grouped = self.recipe.model.classifier.is_network() && subjects > NETWORK_FOLDS;
                Protocol::CrossSubject { folds: grouped.then_some(NETWORK_FOLDS) }
            };
        }
        // A blend has its personal models inside one pooled fit.
        if let (Protocol::CrossSession { pooled, .. }, Classifier::Blend { .. }) =
            (&mut self.recipe.protocol, &self.recipe.model.classifier)
        {
            *pooled = true;
        }
        let origin = self.origin();
        match self.recipe.protocol {
            Protocol::Auto {} | Protocol::CrossDataset {} | Protocol::ShuffledWindows { .. } => {}
            Protocol::Sessions(ref roles) => self.check_roles(roles)?,
            Protocol::MonteCarlo { .. } => {
                require!(subjects > 1, "{origin}: monte-carlo needs at least two subjects")
            }
            Protocol::CrossSession { .. } => require!(
                self.sessions.len() > subjects,
                "{origin}: no subject has two sessions, which cross-session needs; use cross-subject"
            ),
            Protocol::CrossSubject { folds } => {
                require!(
                    subjects > 1,
                    "{origin}: there is only one subject, {}; cross-subject needs at least two, \
                     and cross-session needs two sessions",
                    self.sessions[0].subject
                );
                require!(
                    folds.is_none_or(|folds| folds <= subjects),
                    "recipe: protocol.folds is more than the {subjects} subjects"
                );
            }
        }
        Ok(())
    }

    fn resolve_baseline(&mut self) -> Result<()> {
        let Some(baseline) = self.recipe.adapt.baseline_mut() else { return Ok(()) };
        require!(
            baseline.seconds.is_none() || self.table.is_none(),
            "recipe: adapt.baseline.seconds cannot be used, as a feature table's rows have no length"
        );
        let label = self.classes.baseline(baseline.label.as_deref()).at("recipe: adapt.baseline.label")?;
        let lacking: Vec<String> =
            self.sessions.iter().filter(|session| !session.has_label(&label)).map(Session::title).collect();
        require!(lacking.is_empty(), "no recording has the baseline's label, {label}, in {}", list(&lacking));
        baseline.label = Some(label);
        Ok(())
    }

    /// Where the subjects and labels come from, for a message about them.
    fn origin(&self) -> String {
        match self.layout {
            Layout::Manifest => crate::dataset::MANIFEST.to_owned(),
            Layout::Features => crate::dataset::FEATURE_TABLE.to_owned(),
            _ => {
                let mut files = self.entries().map(|entry| &entry.file.path);
                let first = files.next().cloned().unwrap_or_default();
                match files.count() {
                    0 => first,
                    others => format!("{first} and {}", count(others, "other file")),
                }
            }
        }
    }
}

/// The channels that all the studied recordings have, at the slowest one's rate.
fn shared_montage(entries: &[Entry], summary: &Summary) -> Result<Montage> {
    let recordings: Vec<&RecordingSummary> = entries
        .iter()
        .map(|entry| {
            let found = summary.recording(&entry.file.path);
            found.ok_or_else(|| invalid!("{}: the dataset's own labels leave this file out", entry.file.path))
        })
        .collect::<Result<_>>()?;
    let (channels, _) = shared_channels(recordings.iter().copied());
    require!(!channels.is_empty(), "no scalp channel is in every recording");
    let rate_hz = recordings.iter().map(|recording| recording.rate_hz).fold(f64::INFINITY, f64::min);
    Ok(Montage { channels, rate_hz })
}
