//! Shares a job's sessions and folds among workers.
//!
//! Every worker runs the same study. Where it has a list of tasks, each does those that it is first to claim and
//! then takes the others' results from the cache. Whatever is not there it computes itself, so a worker that dies
//! costs time and nothing else, and the outcome is that of a single process.

use std::ops::Range;

use rayon::prelude::*;

use crate::{Host, Result};

/// The workers that run one job.
pub trait Team: Sync {
    /// True if this worker is to do the task, and then to [`finish`](Self::finish) it.
    fn claim(&self, task: &str) -> bool;
    fn finish(&self, task: &str);
    /// Until nobody is working on the task.
    fn wait_for(&self, task: &str);
}

impl Host<'_> {
    /// Like [`each`](Self::each), for work that goes through the cache. `stage` must be unique in the job.
    pub(crate) fn share<T: Sync, R: Send>(
        &self,
        stage: &str,
        span: Range<f64>,
        items: &[T],
        work: impl Fn(&T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let Some(team) = self.monitor.team() else { return self.each(stage, span, items, work) };
        let name = |index: usize| format!("{}-{stage}-{index}", env!("CARGO_PKG_VERSION"));
        let tasks: Vec<_> = items.iter().enumerate().collect();
        let own = self.each(stage, span, &tasks, |&(index, item)| {
            Ok(team.claim(&name(index)).then(|| {
                let result = work(item);
                team.finish(&name(index));
                result
            }))
        })?;
        // Only now does a thread wait, when it holds no task that another worker could be waiting for.
        let complete = |(index, own): (usize, Option<Result<R>>)| {
            own.unwrap_or_else(|| {
                team.wait_for(&name(index));
                self.checkpoint()?;
                work(&items[index])
            })
        };
        let results: Vec<_> = own.into_par_iter().with_max_len(1).enumerate().map(complete).collect();
        results.into_iter().collect()
    }
}
