//! Which worker has taken which part of a running job. This only saves work: a task may be done twice.

use std::time::Duration;

use crate::{LabStore, Result, ahead, new_id, now};

/// A task whose worker has been silent for this long is no longer waited for.
const LEASE: Duration = Duration::from_secs(10);

/// One worker's view of one job's tasks.
pub struct Tasks {
    lab: LabStore,
    job: String,
    worker: String,
}

impl LabStore {
    pub fn tasks(&self, job_id: &str) -> Tasks {
        Tasks { lab: self.clone(), job: job_id.to_owned(), worker: new_id() }
    }
}

impl Tasks {
    /// True for the first worker to ask.
    pub async fn claim(&self, task: &str) -> Result<bool> {
        let sql = "INSERT INTO job_tasks (job_id, task, worker, busy_until) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING";
        Ok(execute!(self.lab.shared.writer, sql, &self.job, task, &self.worker, ahead(LEASE))? == 1)
    }

    /// Tells the others that this worker is alive.
    pub async fn renew(&self) -> Result<()> {
        let sql =
            "UPDATE job_tasks SET busy_until = $3 WHERE job_id = $1 AND worker = $2 AND busy_until <> ''";
        execute!(self.lab.shared.writer, sql, &self.job, &self.worker, ahead(LEASE))?;
        Ok(())
    }

    /// Ends the others' wait.
    pub async fn finish(&self, task: &str) -> Result<()> {
        let sql = "UPDATE job_tasks SET busy_until = '' WHERE job_id = $1 AND task = $2";
        execute!(self.lab.shared.writer, sql, &self.job, task)?;
        Ok(())
    }

    pub async fn is_busy(&self, task: &str) -> Result<bool> {
        let sql = "SELECT task FROM job_tasks WHERE job_id = $1 AND task = $2 AND busy_until > $3";
        Ok(!fetch!((String,), self.lab.shared.reader, sql, &self.job, task, now())?.is_empty())
    }
}
