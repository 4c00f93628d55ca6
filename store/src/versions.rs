//! Dataset versions: lists of files that never change.

use serde_json::Value;

use crate::datasets::lock_dataset;
use crate::sql::{JsonText, only};
use crate::{Dataset, LabStore, Page, PageRequest, Result, StoredFile, new_id, now};

#[derive(Debug, sqlx::FromRow)]
pub struct DatasetVersion {
    pub id: String,
    pub dataset_id: String,
    pub version: i64,
    pub created_at: String,
    #[sqlx(try_from = "JsonText")]
    pub summary: Value,
}

macro_rules! select_versions {
    ($rest:literal) => {
        concat!(
            "SELECT id, dataset_id, version, created_at, summary FROM dataset_versions WHERE lab_id = $1 AND erased_at IS NULL ",
            $rest
        )
    };
}

impl LabStore {
    pub async fn create_version(
        &self,
        dataset: &Dataset,
        files: &[StoredFile],
        summary: Value,
    ) -> Result<DatasetVersion> {
        let (id, created_at) = (new_id(), now());
        let mut transaction = self.begin_locked().await?;
        lock_dataset(&mut transaction, &dataset.id).await?;
        self.confirm_stored(&mut transaction, files.iter().map(|file| file.hash.as_str()).collect()).await?;
        // The number of an erased version is not given out again.
        let sql = "UPDATE datasets SET latest_version = \
                   (SELECT COALESCE(MAX(version), 0) + 1 FROM dataset_versions WHERE dataset_id = $2) \
                   WHERE lab_id = $1 AND id = $2 RETURNING latest_version";
        let (version,) = only(fetch!((i64,), transaction, sql, &self.id, &dataset.id)?)?;
        let sql = "INSERT INTO dataset_versions (id, lab_id, dataset_id, version, created_at, summary, files) \
                   VALUES ($1, $2, $3, $4, $5, $6, $7)";
        execute!(
            transaction,
            sql,
            &id,
            &self.id,
            &dataset.id,
            version,
            &created_at,
            summary.to_string(),
            serde_json::to_string(files)?
        )?;
        for file in files {
            let sql = "INSERT INTO version_objects (lab_id, version_id, hash, size) VALUES ($1, $2, $3, $4) \
                       ON CONFLICT DO NOTHING";
            execute!(transaction, sql, &self.id, &id, &file.hash, file.size as i64)?;
        }
        transaction.commit().await?;
        Ok(DatasetVersion { id, dataset_id: dataset.id.clone(), version, created_at, summary })
    }

    /// The version with this id, or the latest version of the dataset with this id.
    pub async fn version(&self, id: &str) -> Result<Option<DatasetVersion>> {
        let sql = select_versions!("AND (id = $2 OR dataset_id = $2) ORDER BY version DESC LIMIT 1");
        Ok(fetch!(DatasetVersion, self.shared.reader, sql, &self.id, id)?.pop())
    }

    pub async fn versions(&self, dataset: &Dataset, page: &PageRequest<i64>) -> Result<Page<DatasetVersion>> {
        let sql = select_versions!("AND dataset_id = $2 AND version < $3 ORDER BY version DESC LIMIT $4");
        let before = page.cursor.unwrap_or(i64::MAX);
        let rows =
            fetch!(DatasetVersion, self.shared.reader, sql, &self.id, &dataset.id, before, page.rows())?;
        Ok(page.page(rows, |version| version.version.to_string()))
    }

    /// In the order of their paths.
    pub async fn version_files(&self, version: &DatasetVersion) -> Result<Vec<StoredFile>> {
        let sql = "SELECT files FROM dataset_versions WHERE lab_id = $1 AND id = $2";
        let (files,) = only(fetch!((String,), self.shared.reader, sql, &self.id, &version.id)?)?;
        Ok(serde_json::from_str(&files)?)
    }
}
