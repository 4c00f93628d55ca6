//! An idle worker runs a study beside the worker that holds the job, to take some of its tasks. It publishes nothing.

use std::sync::Arc;
use std::time::Duration;

use cogload_store::{JobState, LabStore, Result};
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use crate::Runner;
use crate::host::Output;
use crate::progress::Progress;

/// Long enough for a worker that is idle to take a new job first.
const LOOK_INTERVAL: Duration = Duration::from_millis(150);

impl Runner {
    pub(crate) async fn assist(&self, lab: &LabStore, id: &str, shutdown: &CancellationToken) -> Result<()> {
        let Some(job) = lab.job(id).await?.filter(|job| job.state == JobState::Running) else {
            return Ok(());
        };
        let stop = shutdown.child_token();
        let progress = Arc::new(Progress::new(stop.clone()).in_team(lab, id));
        // Whatever is wrong with the job is for its own worker to report.
        let Ok(work) = self.prepare(lab, &job, progress.clone(), Arc::new(Output::discarding())).await else {
            return Ok(());
        };
        let mut work = tokio::task::spawn_blocking(work);
        let is_wanted_elsewhere = tokio::select! {
            _ = &mut work => return self.tidy(lab, id, &[]).await,
            () = progress.show_life() => unreachable!("it never ends"),
            reason = self.reason_to_leave(lab, id) => reason,
        };
        // The study stops at its next checkpoint, which the next job need not wait for.
        stop.cancel();
        let (runner, own_lab, own_id) = (self.clone(), lab.clone(), id.to_owned());
        tokio::spawn(async move {
            let _ = work.await;
            runner.tidy(&own_lab, &own_id, &[]).await.unwrap_or_else(|error| tracing::warn!("{error}"));
        });
        if is_wanted_elsewhere? { lab.call_assistant(id).await } else { Ok(()) }
    }

    /// True if another job is waiting for a worker, false if this one has stopped running.
    async fn reason_to_leave(&self, lab: &LabStore, id: &str) -> Result<bool> {
        let mut was_waiting = false;
        while lab.job(id).await?.is_some_and(|job| job.state == JobState::Running) {
            let is_waiting = self.store.has_waiting_job().await?;
            if is_waiting && was_waiting {
                return Ok(true);
            }
            was_waiting = is_waiting;
            sleep(LOOK_INTERVAL).await;
        }
        Ok(false)
    }
}
