//! Shares a job's sessions and folds among workers.
//!
//! Every worker runs the same study. Where it has a list of tasks, each does those that it is first to claim and
//! then collects the others' results. Whatever cannot be collected it computes itself, so a worker that dies costs
//! time and nothing else, and the outcome is that of a single process.

use std::ops::Range;

use bytes::Bytes;
use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::pack::{self, Format};
use crate::{Host, Result};

const FORMAT: Format = Format { name: "task", version: 1 };

/// The workers that run one job.
pub trait Team: Sync {
    /// True if this worker is to do the task, and then to [`finish`](Self::finish) it.
    fn claim(&self, task: &str) -> bool;
    fn finish(&self, task: &str, result: Option<Vec<u8>>);
    /// Waits until nobody is working on the task, and gives its result if one was left.
    fn collect(&self, task: &str) -> Option<Bytes>;
}

impl Host<'_> {
    /// Like [`each`](Self::each), for work that leaves its result in the stage cache. `stage` must be unique in the job.
    pub(crate) fn share_cached<T: Sync, R: Send>(
        &self,
        stage: &str,
        span: Range<f64>,
        items: &[T],
        work: impl Fn(&T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        self.share_as(stage, span, items, work, |_| None, |_| None)
    }

    /// Like [`each`](Self::each), for work whose result is passed on. `stage` must be unique in the job.
    pub(crate) fn share<T: Sync, R: Send + Serialize + DeserializeOwned>(
        &self,
        stage: &str,
        span: Range<f64>,
        items: &[T],
        work: impl Fn(&T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let encode = |result: &R| {
            let content = pack::to_bytes(FORMAT, result);
            Some([&content, &blake3::hash(&content).as_bytes()[..]].concat())
        };
        self.share_as(stage, span, items, work, encode, |entry| {
            let (content, checksum) = entry.split_last_chunk::<{ blake3::OUT_LEN }>()?;
            (blake3::hash(content) == *checksum).then(|| pack::from_bytes(FORMAT, content).ok())?
        })
    }

    fn share_as<T: Sync, R: Send>(
        &self,
        stage: &str,
        span: Range<f64>,
        items: &[T],
        work: impl Fn(&T) -> Result<R> + Sync,
        encode: impl Fn(&R) -> Option<Vec<u8>> + Sync,
        decode: impl Fn(&[u8]) -> Option<R> + Sync,
    ) -> Result<Vec<R>> {
        let Some(team) = self.monitor.team() else { return self.each(stage, span, items, work) };
        let name = |index: usize| format!("{}-{stage}-{index}", env!("CARGO_PKG_VERSION"));
        let tasks: Vec<_> = items.iter().enumerate().collect();
        let own = self.each(stage, span, &tasks, |&(index, item)| {
            Ok(team.claim(&name(index)).then(|| {
                let result = work(item);
                team.finish(&name(index), result.as_ref().ok().and_then(&encode));
                result
            }))
        })?;
        // Only now does a thread wait, when it holds no task that another worker could be waiting for.
        let complete = |(index, own): (usize, Option<Result<R>>)| {
            own.unwrap_or_else(|| {
                let collected = team.collect(&name(index)).and_then(|entry| decode(&entry));
                self.checkpoint()?;
                collected.map_or_else(|| work(&items[index]), Ok)
            })
        };
        let results: Vec<_> = own.into_par_iter().with_max_len(1).enumerate().map(complete).collect();
        results.into_iter().collect()
    }
}
