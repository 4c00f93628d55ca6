//! What every job's `result.json` says about where it came from.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::dataset::Layout;
use crate::plan::{Input, Plan};
use crate::stages::{CacheUse, Stages};
use crate::{Host, JobKind, Recipe};

#[derive(Debug, Clone, Serialize)]
pub struct Record {
    pub kind: JobKind,
    pub simulated: bool,
    pub dataset: DatasetRecord,
    pub warnings: Vec<String>,
    pub recipe: Recipe,
    /// The BLAKE3 hash of each file that was studied.
    pub inputs: BTreeMap<String, String>,
    pub versions: BTreeMap<&'static str, &'static str>,
    pub cache: BTreeMap<&'static str, CacheUse>,
    /// Differs from run to run, so only the report has it.
    #[serde(skip)]
    pub resources: Resources,
}

/// As far as the host can measure them.
#[derive(Debug, Clone, Default)]
pub struct Resources {
    pub elapsed_s: Option<f64>,
    pub cpu_s: Option<f64>,
    pub threads: usize,
    pub training_s: Option<f64>,
    /// For one window.
    pub inference_s: Option<f64>,
    pub model_bytes: Option<usize>,
}

#[derive(Debug, Clone, Serialize)]
pub struct DatasetRecord {
    pub layout: Layout,
    pub subjects: usize,
    pub sessions: usize,
    pub recordings: usize,
    pub input: Input,
}

impl Record {
    /// Made last, when the stages have been through the cache.
    pub fn new(
        kind: JobKind,
        plan: &Plan,
        stages: &Stages,
        host: &Host,
        later_warnings: Vec<String>,
    ) -> Self {
        let mut seen = std::collections::BTreeSet::new();
        let mut warnings = [plan.warnings.clone(), later_warnings].concat();
        warnings.retain(|warning| seen.insert(warning.clone()));
        warnings.iter().for_each(|warning| host.monitor.log(&format!("warning: {warning}")));
        let stages_run = match kind {
            JobKind::Clean => 1,
            JobKind::Train => 3,
            _ => 2,
        };
        let uses = ["clean", "features", "fit"].into_iter().zip(stages.cache_use());
        let cache = BTreeMap::from_iter(uses.take(stages_run));
        for (stage, CacheUse { computed, reused }) in &cache {
            host.monitor.log(&format!("{stage}: {computed} computed, {reused} from the cache"));
        }
        Self {
            kind,
            simulated: plan.simulated,
            dataset: DatasetRecord {
                layout: plan.layout,
                subjects: plan.subjects().count(),
                sessions: plan.sessions.len(),
                recordings: plan.entries().count(),
                input: plan.input.clone(),
            },
            warnings,
            recipe: plan.recipe.clone(),
            inputs: plan
                .entries()
                .flat_map(|entry| entry.files())
                .map(|file| (file.path.clone(), file.hash.clone()))
                .collect(),
            versions: BTreeMap::from([("cogload", env!("CARGO_PKG_VERSION"))]),
            cache,
            resources: Resources {
                elapsed_s: host.monitor.elapsed_s(),
                cpu_s: host.monitor.cpu_s(),
                threads: rayon::current_num_threads(),
                ..Resources::default()
            },
        }
    }
}
