//! Jobs as a worker sees them.
//!
//! The queue may deliver a job more than once. Each delivery begins a numbered attempt, and every write of an
//! attempt requires that the job is still running under that number. So a cancelled or superseded attempt
//! changes nothing, and a job is published at most once.

use serde_json::Value;

use crate::sql::{Transaction, storable};
use crate::{Job, JobState, LabStore, Object, Result, StoredFile, now};

pub const MAX_ATTEMPTS: i64 = 3;

/// Methods that return a `bool` say whether the attempt still held the job.
pub struct Attempt {
    lab: LabStore,
    job: Job,
}

pub struct NewModel {
    pub bundle: Object,
    pub card: Value,
}

macro_rules! update_if_held {
    ($assignments:literal) => {
        concat!(
            "UPDATE lab_jobs SET ",
            $assignments,
            " WHERE lab_id = $1 AND id = $2 AND attempts = $3 AND state = 'running'"
        )
    };
}

impl LabStore {
    /// Takes the job from whoever had it. Gives nothing if the job has ended, or ends it for want of attempts.
    pub async fn begin_attempt(&self, job_id: &str) -> Result<Option<Attempt>> {
        let mut transaction = self.shared.writer.begin().await?;
        let sql = "UPDATE lab_jobs SET state = 'running', attempts = attempts + 1, progress = 0, stage = NULL, \
                   started_at = $4 \
                   WHERE lab_id = $1 AND id = $2 AND state IN ('queued', 'running') AND attempts < $3 RETURNING *";
        let job = fetch!(Job, transaction, sql, &self.id, job_id, MAX_ATTEMPTS, now())?.pop();
        let attempt = job.map(|job| Attempt { lab: self.clone(), job });
        if let Some(attempt) = &attempt {
            attempt
                .log(&mut transaction, &now(), &format!("Attempt {} started", attempt.job.attempts))
                .await?;
        } else {
            let sql = "UPDATE lab_jobs SET state = 'failed', stage = NULL, error = $3, finished_at = $4 \
                       WHERE lab_id = $1 AND id = $2 AND state IN ('queued', 'running')";
            let error = format!(
                "the job was started {MAX_ATTEMPTS} times and its worker was lost; it may need more memory \
                 than the worker has"
            );
            execute!(transaction, sql, &self.id, job_id, error, now())?;
        }
        transaction.commit().await?;
        self.shared.job_changed.send_replace(());
        Ok(attempt)
    }
}

impl Attempt {
    /// The job as it was when the attempt began.
    pub fn job(&self) -> &Job {
        &self.job
    }

    pub async fn is_held(&self) -> Result<bool> {
        let job = self.lab.job(&self.job.id).await?;
        Ok(job.is_some_and(|job| job.state == JobState::Running && job.attempts == self.job.attempts))
    }

    /// `lines` are pairs of a time and a text.
    pub async fn report(
        &self,
        stage: Option<&str>,
        progress: f64,
        lines: &[(String, String)],
    ) -> Result<bool> {
        let mut transaction = self.lab.shared.writer.begin().await?;
        let sql = update_if_held!("stage = $4, progress = $5");
        if execute!(transaction, sql, &self.lab.id, &self.job.id, self.job.attempts, stage, progress)? == 0 {
            return Ok(false);
        }
        for (time, text) in lines {
            self.log(&mut transaction, time, text).await?;
        }
        self.commit(transaction).await
    }

    /// Makes the files and the model visible and the job succeeded, all at once.
    pub async fn publish(&self, files: &[StoredFile], model: Option<&NewModel>) -> Result<bool> {
        let (lab, job) = (&self.lab.id, &self.job.id);
        let mut transaction = self.lab.begin_locked().await?;
        let sql = update_if_held!("state = 'succeeded', stage = NULL, progress = 1, finished_at = $4");
        if execute!(transaction, sql, lab, job, self.job.attempts, now())? == 0 {
            return Ok(false);
        }
        let hashes =
            files.iter().map(|file| &*file.hash).chain(model.map(|model| &*model.bundle.hash)).collect();
        self.lab.confirm_stored(&mut transaction, hashes).await?;
        for file in files {
            let sql = "INSERT INTO job_files (lab_id, job_id, path, size, hash) VALUES ($1, $2, $3, $4, $5)";
            execute!(transaction, sql, lab, job, storable(&file.path), file.size as i64, &file.hash)?;
        }
        if let (Some(name), Some(model)) = (&self.job.model, model) {
            let version = self.lab.register_model(&mut transaction, name, Some(job), model).await?;
            let sql = "UPDATE lab_jobs SET model_version = $3 WHERE lab_id = $1 AND id = $2";
            execute!(transaction, sql, lab, job, version)?;
        }
        self.log(&mut transaction, &now(), "Succeeded").await?;
        self.commit(transaction).await
    }

    pub async fn fail(&self, error: &str) -> Result<bool> {
        let mut transaction = self.lab.shared.writer.begin().await?;
        let sql = update_if_held!("state = 'failed', stage = NULL, error = $4, finished_at = $5");
        if execute!(transaction, sql, &self.lab.id, &self.job.id, self.job.attempts, storable(error), now())?
            == 0
        {
            return Ok(false);
        }
        self.log(&mut transaction, &now(), &format!("Failed: {error}")).await?;
        self.commit(transaction).await
    }

    /// Leaves the job for a later delivery. An attempt that is not `counted` is given back.
    pub async fn release(&self, reason: &str, counted: bool) -> Result<bool> {
        let mut transaction = self.lab.shared.writer.begin().await?;
        let sql = update_if_held!("state = 'queued', stage = NULL, progress = 0, attempts = $4");
        let attempts = self.job.attempts - i64::from(!counted);
        if execute!(transaction, sql, &self.lab.id, &self.job.id, self.job.attempts, attempts)? == 0 {
            return Ok(false);
        }
        self.log(&mut transaction, &now(), &format!("Queued again: {reason}")).await?;
        self.commit(transaction).await
    }

    /// The transaction has updated the job's row, so nobody else is numbering lines.
    async fn log(&self, transaction: &mut Transaction, time: &str, text: &str) -> Result<()> {
        let sql = "INSERT INTO job_log (lab_id, job_id, number, time, text) \
                   SELECT $1, $2, COALESCE(MAX(number), 0) + 1, $3, $4 FROM job_log WHERE lab_id = $1 AND job_id = $2";
        execute!(transaction, sql, &self.lab.id, &self.job.id, time, storable(text))?;
        Ok(())
    }

    async fn commit(&self, transaction: Transaction) -> Result<bool> {
        transaction.commit().await?;
        self.lab.shared.job_changed.send_replace(());
        Ok(true)
    }
}
