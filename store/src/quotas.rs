//! What a lab may use, and what it does use.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::sql::{Transaction, only};
use crate::{DAY, Error, LabStore, Result, ago};

/// Null, or leaving one out, means no limit.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, ToSchema, sqlx::FromRow)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"storage_bytes": 1_000_000_000, "unfinished_jobs": 20})))]
pub struct Quotas {
    #[schema(minimum = 0)]
    pub storage_bytes: Option<i64>,
    /// Jobs that are queued or running.
    #[schema(minimum = 0)]
    pub unfinished_jobs: Option<i64>,
    /// In any 24 hours.
    #[schema(minimum = 0)]
    pub jobs_per_day: Option<i64>,
    /// For all of the lab's keys together, on each API process.
    #[schema(minimum = 1)]
    pub requests_per_minute: Option<i64>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Usage {
    /// Datasets, their versions, jobs' files and unfinished uploads. Equal content counts once.
    pub storage_bytes: i64,
    pub unfinished_jobs: i64,
    pub jobs_in_last_day: i64,
    pub quotas: Quotas,
}

const QUOTAS: &str = "SELECT * FROM labs WHERE id = $1";
const STORED_BYTES: &str = "SELECT CAST(COALESCE(SUM(size), 0) AS BIGINT) FROM ( \
                            SELECT hash, size FROM dataset_files WHERE lab_id = $1 \
                            UNION SELECT hash, size FROM version_objects WHERE lab_id = $1 \
                            UNION SELECT hash, size FROM job_files WHERE lab_id = $1 \
                            UNION SELECT id, length FROM uploads WHERE lab_id = $1 AND received < length) AS stored";
const JOB_COUNTS: &str = "SELECT COUNT(*) FILTER (WHERE state IN ('queued', 'running')), \
                          COUNT(*) FILTER (WHERE created_at > $2) FROM lab_jobs WHERE lab_id = $1";

impl LabStore {
    pub async fn set_quotas(&self, quotas: Quotas) -> Result<()> {
        let sql = "UPDATE labs SET storage_bytes = $2, unfinished_jobs = $3, jobs_per_day = $4, \
                   requests_per_minute = $5 WHERE id = $1";
        let Quotas { storage_bytes, unfinished_jobs, jobs_per_day, requests_per_minute } = quotas;
        execute!(
            self.shared.writer,
            sql,
            &self.id,
            storage_bytes,
            unfinished_jobs,
            jobs_per_day,
            requests_per_minute
        )?;
        Ok(())
    }

    pub async fn usage(&self) -> Result<Usage> {
        let reader = &self.shared.reader;
        let (storage_bytes,) = only(fetch!((i64,), reader, STORED_BYTES, &self.id)?)?;
        let (unfinished_jobs, jobs_in_last_day) =
            only(fetch!((i64, i64), reader, JOB_COUNTS, &self.id, ago(DAY))?)?;
        let quotas = only(fetch!(Quotas, reader, QUOTAS, &self.id)?)?;
        Ok(Usage { storage_bytes, unfinished_jobs, jobs_in_last_day, quotas })
    }

    /// Refuses an upload of this size before it is read. Adding the file checks again, under a lock.
    pub async fn expect_room(&self, size: u64) -> Result<()> {
        let quotas = only(fetch!(Quotas, self.shared.reader, QUOTAS, &self.id)?)?;
        let Some(quota) = quotas.storage_bytes else { return Ok(()) };
        let (used,) = only(fetch!((i64,), self.shared.reader, STORED_BYTES, &self.id)?)?;
        within_storage(used.saturating_add_unsigned(size), quota)
    }

    /// These two need the lab's lock, so that two requests cannot both take the last of a quota.
    pub(crate) async fn check_storage(&self, transaction: &mut Transaction) -> Result<()> {
        let Some(quota) = only(fetch!(Quotas, transaction, QUOTAS, &self.id)?)?.storage_bytes else {
            return Ok(());
        };
        within_storage(only(fetch!((i64,), transaction, STORED_BYTES, &self.id)?)?.0, quota)
    }

    pub(crate) async fn admit_job(&self, transaction: &mut Transaction) -> Result<()> {
        let quotas = only(fetch!(Quotas, transaction, QUOTAS, &self.id)?)?;
        let (unfinished, recent) = only(fetch!((i64, i64), transaction, JOB_COUNTS, &self.id, ago(DAY))?)?;
        if let Some(quota) = quotas.unfinished_jobs.filter(|&quota| unfinished >= quota) {
            return Err(over(format!("{quota} unfinished jobs; wait for one to end, or cancel one")));
        }
        if let Some(quota) = quotas.jobs_per_day.filter(|&quota| recent >= quota) {
            return Err(over(format!("{quota} jobs in 24 hours; try again later")));
        }
        // A job's files are not refused when it ends, so none starts in a lab that is already over.
        self.check_storage(transaction).await
    }
}

fn within_storage(needed: i64, quota: i64) -> Result<()> {
    if needed > quota {
        return Err(over(format!("{quota} bytes of storage, and this needs {needed}; delete a dataset")));
    }
    Ok(())
}

fn over(quota: String) -> Error {
    Error::Quota(format!("the lab's quota is {quota}. GET /v1/usage shows its quotas, which the admin sets"))
}
