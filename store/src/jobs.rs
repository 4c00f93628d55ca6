//! Jobs as their submitter sees them.

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use crate::keyed_requests::created_id;
use crate::sql::{JsonText, only};
use crate::{DatasetVersion, LabStore, Page, PageRequest, Result, StoredFile, Ticket, now, queue};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(type_name = "text", rename_all = "lowercase")]
pub enum JobState {
    Queued,
    Running,
    Succeeded,
    Failed,
    Cancelled,
}

impl JobState {
    pub fn is_final(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, ToSchema, sqlx::FromRow)]
pub struct Job {
    #[schema(example = "0199c5a2-91d8-7e55-a0c7-8f3b6d2e4c03")]
    pub id: String,
    #[schema(example = "train")]
    pub kind: String,
    pub state: JobState,
    /// The fraction of the whole job that is done.
    #[schema(minimum = 0, maximum = 1, example = 0.4)]
    pub progress: f64,
    /// What a running job is doing.
    pub stage: Option<String>,
    /// Why the job failed, or was cancelled by someone other than its lab.
    pub error: Option<String>,
    /// How often a worker has started it.
    pub attempts: i64,
    /// The id of the dataset version that it reads.
    #[sqlx(rename = "dataset_version_id")]
    pub dataset_version: String,
    /// True if its data was granted only to compute on, so that it gives no signals or features.
    pub restricted: bool,
    /// The name under which a `train` job registers its model.
    #[schema(example = "workload")]
    pub model: Option<String>,
    /// The version that it registered, once it has succeeded.
    pub model_version: Option<i64>,
    #[schema(format = DateTime)]
    pub created_at: String,
    #[schema(format = DateTime)]
    pub started_at: Option<String>,
    #[schema(format = DateTime)]
    pub finished_at: Option<String>,
    /// The recipe, with its preset and defaults filled in.
    #[sqlx(try_from = "JsonText")]
    #[schema(value_type = Object)]
    pub recipe: Value,
}

pub struct NewJob<'a> {
    pub kind: &'a str,
    pub version: &'a DatasetVersion,
    pub recipe: &'a Value,
    pub model: Option<&'a str>,
}

#[derive(Debug, Serialize, ToSchema, sqlx::FromRow)]
pub struct LogLine {
    /// Counts from 1. As a `cursor` it gives the lines that follow.
    pub number: i64,
    #[schema(format = DateTime)]
    pub time: String,
    #[schema(example = "Attempt 1 started")]
    pub text: String,
}

impl LabStore {
    pub async fn submit_job(&self, new: NewJob<'_>) -> Result<Job> {
        self.submit_pooled_job(new, &[]).await
    }

    /// Records and enqueues a job in one transaction. It reads the `pooled` versions beside its own.
    pub async fn submit_pooled_job(&self, new: NewJob<'_>, pooled: &[&DatasetVersion]) -> Result<Job> {
        let (id, NewJob { kind, version, recipe, model }) = (created_id(), new);
        if let Some(made_earlier) = self.job(&id).await? {
            return Ok(made_earlier);
        }
        let versions = [&[version], pooled].concat();
        let mut transaction = self.begin_locked().await?;
        self.admit_job(&mut transaction).await?;
        let restricted = self.hold_inputs(&mut transaction, &versions).await?;
        let turn = self.next_turn(&mut transaction).await?;
        let sql = "INSERT INTO lab_jobs \
                   (id, lab_id, kind, dataset_version_id, recipe, model, state, created_at, restricted, turn) \
                   VALUES ($1, $2, $3, $4, $5, $6, 'queued', $7, $8, $9) RETURNING *";
        let recipe = recipe.to_string();
        let job = only(fetch!(
            Job,
            transaction,
            sql,
            &id,
            &self.id,
            kind,
            &version.id,
            recipe,
            model,
            now(),
            restricted,
            turn
        )?)?;
        for (position, version) in (0_i64..).zip(&versions) {
            let sql = "INSERT INTO job_inputs (job_id, position, version_id) VALUES ($1, $2, $3)";
            execute!(transaction, sql, &id, position, &version.id)?;
        }
        queue::push(&mut transaction, &Ticket { lab: self.id.clone(), job: id, assist: false }, turn).await?;
        transaction.commit().await?;
        self.shared.enqueued.send_replace(());
        Ok(job)
    }

    pub async fn job(&self, id: &str) -> Result<Option<Job>> {
        let sql = "SELECT * FROM lab_jobs WHERE lab_id = $1 AND id = $2";
        Ok(fetch!(Job, self.shared.reader, sql, &self.id, id)?.pop())
    }

    pub async fn jobs(&self, page: &PageRequest) -> Result<Page<Job>> {
        let sql = "SELECT * FROM lab_jobs WHERE lab_id = $1 AND id < $2 ORDER BY id DESC LIMIT $3";
        let rows = fetch!(Job, self.shared.reader, sql, &self.id, page.before(), page.rows())?;
        Ok(page.page(rows, |job| job.id.clone()))
    }

    /// Cancels the job unless it has ended. A worker that is running it can then publish nothing.
    pub async fn cancel_job(&self, id: &str) -> Result<()> {
        let sql = "UPDATE lab_jobs SET state = 'cancelled', stage = NULL, finished_at = $3 \
                   WHERE lab_id = $1 AND id = $2 AND state IN ('queued', 'running')";
        execute!(self.shared.writer, sql, &self.id, id, now())?;
        self.shared.job_changed.send_replace(());
        Ok(())
    }

    pub async fn job_log(&self, job: &Job, page: &PageRequest<i64>) -> Result<Page<LogLine>> {
        let sql = "SELECT number, time, text FROM job_log WHERE lab_id = $1 AND job_id = $2 AND number > $3 \
                   ORDER BY number LIMIT $4";
        let after = page.cursor.unwrap_or(0);
        let rows = fetch!(LogLine, self.shared.reader, sql, &self.id, &job.id, after, page.rows())?;
        Ok(page.page(rows, |line| line.number.to_string()))
    }

    pub async fn job_files(&self, job: &Job, page: &PageRequest) -> Result<Page<StoredFile>> {
        let sql = "SELECT path, size, hash FROM job_files WHERE lab_id = $1 AND job_id = $2 AND path > $3 \
                   ORDER BY path LIMIT $4";
        let rows = fetch!(StoredFile, self.shared.reader, sql, &self.id, &job.id, page.after(), page.rows())?;
        Ok(page.page(rows, |file| file.path.clone()))
    }

    pub async fn job_file(&self, job: &Job, path: &str) -> Result<Option<StoredFile>> {
        let sql = "SELECT path, size, hash FROM job_files WHERE lab_id = $1 AND job_id = $2 AND path = $3";
        Ok(fetch!(StoredFile, self.shared.reader, sql, &self.id, &job.id, path)?.pop())
    }
}
