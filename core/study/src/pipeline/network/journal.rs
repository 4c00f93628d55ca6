//! Keeps each finished trial in the host's cache, so that a search which is cut short resumes from there.

use std::sync::atomic::{AtomicUsize, Ordering};

use cogload_nets::{Run, Settings, Task};

use crate::Result;
use crate::pack::{self, Format};
use crate::pipeline::Context;
use crate::stages::Artifact;

impl Artifact for Run {
    const FORMAT: Format = Format { name: "trial", version: 1 };

    fn encode(&self) -> Vec<u8> {
        pack::to_bytes(Self::FORMAT, self)
    }

    fn decode(bytes: &[u8]) -> Result<Self> {
        pack::from_bytes(Self::FORMAT, bytes)
    }
}

pub struct Journal<'a> {
    context: &'a Context<'a>,
    /// Of all that decides the trials, but not their number: a longer search carries on from a shorter one.
    search_key: String,
    recalled: AtomicUsize,
}

impl<'a> Journal<'a> {
    pub fn new(context: &'a Context<'a>, task: &Task, settings: &Settings) -> Self {
        let hashes = [&task.training, &task.validation].map(|part| {
            let values = part.x.as_slice().expect("examples are in standard layout");
            (blake3::hash(bytemuck::cast_slice(values)).to_string(), &part.y)
        });
        let search = &context.recipe.search;
        let method = (search.trials > 0).then_some((search.round, search.prune, &search.space));
        let search_key =
            Run::key(&(hashes, &task.problem, task.balanced, settings, method, context.recipe.seed));
        Self { context, search_key, recalled: AtomicUsize::new(0) }
    }

    pub fn recalled(&self) -> usize {
        self.recalled.load(Ordering::Relaxed)
    }

    fn key(&self, trial: usize) -> String {
        Run::key(&(&self.search_key, trial))
    }
}

impl cogload_nets::Host for Journal<'_> {
    fn keep_going(&self) -> bool {
        (self.context.keep_going)()
    }

    fn recall(&self, trial: usize) -> Option<Run> {
        let run = Run::fetch(self.context.job?.host.cache, &self.key(trial))?;
        self.recalled.fetch_add(1, Ordering::Relaxed);
        Some(run)
    }

    fn remember(&self, trial: usize, run: &Run) {
        self.context.job.iter().for_each(|job| run.store(job.host.cache, &self.key(trial)));
    }
}
