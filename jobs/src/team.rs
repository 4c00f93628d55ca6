//! A study's [`Team`], on the database. A failure here means only that a task is done twice.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use cogload_store::{LabStore, Tasks};
use cogload_study::Team;
use tokio::runtime::Handle;
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

const RENEW_INTERVAL: Duration = Duration::from_secs(2);
const WAIT_INTERVAL: Duration = Duration::from_millis(25);

pub(crate) struct Teammate {
    lab: LabStore,
    job: String,
    tasks: Tasks,
    runtime: Handle,
    stop: CancellationToken,
    claimed: AtomicUsize,
    collected: AtomicUsize,
}

impl Teammate {
    pub(crate) fn new(lab: &LabStore, job: &str, stop: CancellationToken) -> Self {
        let (claimed, collected) = Default::default();
        Self {
            lab: lab.clone(),
            job: job.to_owned(),
            tasks: lab.tasks(job),
            runtime: Handle::current(),
            stop,
            claimed,
            collected,
        }
    }

    /// Never ends. While it runs, the others go on waiting for this worker's tasks.
    pub(crate) async fn show_life(&self) {
        loop {
            sleep(RENEW_INTERVAL).await;
            self.tasks.renew().await.unwrap_or_else(warn);
        }
    }

    /// How many tasks this worker claimed, and how many others had.
    pub(crate) fn counts(&self) -> (usize, usize) {
        (self.claimed.load(Ordering::Relaxed), self.collected.load(Ordering::Relaxed))
    }
}

impl Team for Teammate {
    fn claim(&self, task: &str) -> bool {
        self.runtime.block_on(async {
            let claimed = self.tasks.claim(task).await.map_err(warn).unwrap_or(true);
            // Each worker that finds something to do calls one more, until none is idle or nothing is left.
            if claimed && self.claimed.fetch_add(1, Ordering::Relaxed) == 0 {
                self.lab.call_assistant(&self.job).await.unwrap_or_else(warn);
            }
            claimed
        })
    }

    fn finish(&self, task: &str) {
        self.runtime.block_on(self.tasks.finish(task)).unwrap_or_else(warn);
    }

    fn wait_for(&self, task: &str) {
        self.collected.fetch_add(1, Ordering::Relaxed);
        self.runtime.block_on(self.stop.run_until_cancelled(async {
            while self.tasks.is_busy(task).await.map_err(warn).unwrap_or(false) {
                sleep(WAIT_INTERVAL).await;
            }
        }));
    }
}

fn warn(error: cogload_store::Error) {
    tracing::warn!("cannot share a task: {error}");
}
