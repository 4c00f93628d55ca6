//! The two cases in which a posted signal is stored: its sender asked, or a job has yet to read it.

use crate::{Dataset, Job, LabStore, PageRequest, Result, StoredFile};

const DATASET: &str = "Posted recordings";

impl LabStore {
    /// Holds what senders asked to keep, and stands as the dataset of the jobs that score long recordings.
    pub async fn posted_recordings(&self) -> Result<Dataset> {
        match self.datasets(Some(DATASET), &PageRequest { cursor: None, limit: 1 }).await?.items.pop() {
            Some(dataset) => Ok(dataset),
            None => self.create_dataset(DATASET).await,
        }
    }

    pub async fn lend_to_job(&self, job: &Job, files: &[StoredFile]) -> Result<()> {
        let mut transaction = self.shared.writer.begin().await?;
        for StoredFile { path, size, hash } in files {
            let sql = "INSERT INTO posted_files (lab_id, job_id, path, size, hash) VALUES ($1, $2, $3, $4, $5) \
                       ON CONFLICT DO NOTHING";
            execute!(transaction, sql, &self.id, &job.id, path, *size as i64, hash)?;
        }
        transaction.commit().await?;
        // The job may have been quicker.
        self.delete_lent_files().await
    }

    /// Those of jobs that have ended.
    pub async fn delete_lent_files(&self) -> Result<()> {
        let sql = "DELETE FROM posted_files WHERE lab_id = $1 \
                   AND (SELECT state FROM lab_jobs WHERE id = job_id) NOT IN ('queued', 'running') \
                   RETURNING path, size, hash";
        let files = fetch!(StoredFile, self.shared.writer, sql, &self.id)?;
        if files.is_empty() { Ok(()) } else { self.discard_unused(&files).await }
    }
}
