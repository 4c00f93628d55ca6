//! Datasets and the files uploaded to them.

use serde::Serialize;
use utoipa::ToSchema;

use crate::keyed_requests::created_id;
use crate::sql::{Transaction, only};
use crate::{Error, LabStore, Object, Page, PageRequest, Result, StoredFile, now};

#[derive(Debug, Serialize, ToSchema, sqlx::FromRow)]
pub struct Dataset {
    #[schema(example = "0199c5a2-7c44-7d02-9b6a-51e0c3a8f402")]
    pub id: String,
    #[schema(example = "n-back")]
    pub name: String,
    /// The number of the newest version. Null until one is frozen.
    pub latest_version: Option<i64>,
    #[schema(format = DateTime)]
    pub created_at: String,
}

impl LabStore {
    pub async fn create_dataset(&self, name: &str) -> Result<Dataset> {
        let sql = "INSERT INTO datasets (id, lab_id, name, created_at) VALUES ($1, $2, $3, $4) \
                   ON CONFLICT (id) DO UPDATE SET name = $3 RETURNING *";
        only(fetch!(Dataset, self.shared.writer, sql, created_id(), &self.id, name, now())?)
    }

    pub async fn dataset(&self, id: &str) -> Result<Option<Dataset>> {
        let sql = "SELECT * FROM datasets WHERE lab_id = $1 AND id = $2 AND deleted_at IS NULL";
        Ok(fetch!(Dataset, self.shared.reader, sql, &self.id, id)?.pop())
    }

    pub async fn datasets(&self, name: Option<&str>, page: &PageRequest) -> Result<Page<Dataset>> {
        let sql = "SELECT * FROM datasets WHERE lab_id = $1 AND name = COALESCE($2, name) AND id < $3 \
                   AND deleted_at IS NULL ORDER BY id DESC LIMIT $4";
        let rows = fetch!(Dataset, self.shared.reader, sql, &self.id, name, page.before(), page.rows())?;
        Ok(page.page(rows, |dataset| dataset.id.clone()))
    }

    /// Adds all of the files or none, replacing those with the same paths.
    pub async fn add_files(&self, dataset: &Dataset, files: &[StoredFile]) -> Result<()> {
        self.add_files_ending(&dataset.id, files, None).await
    }

    /// Also marks as complete the resumable upload that brought them.
    pub(crate) async fn add_files_ending(
        &self,
        dataset_id: &str,
        files: &[StoredFile],
        upload: Option<&str>,
    ) -> Result<()> {
        let added = async {
            let mut transaction = self.begin_locked().await?;
            lock_dataset(&mut transaction, dataset_id).await?;
            self.put_files(&mut transaction, dataset_id, files).await?;
            if let Some(upload) = upload {
                execute!(transaction, "UPDATE uploads SET received = length WHERE id = $1", upload)?;
            }
            self.check_storage(&mut transaction).await?;
            transaction.commit().await
        };
        let added = added.await;
        if matches!(added, Err(Error::Quota(_) | Error::Gone(_))) {
            self.discard_unused(files).await?;
        }
        added
    }

    pub(crate) async fn put_files(
        &self,
        transaction: &mut Transaction,
        dataset_id: &str,
        files: &[StoredFile],
    ) -> Result<()> {
        self.confirm_stored(transaction, files.iter().map(|file| file.hash.as_str()).collect()).await?;
        for file in files {
            self.take_file(transaction, dataset_id, &file.path).await?;
            let sql = "INSERT INTO dataset_files (lab_id, dataset_id, path, size, hash) VALUES ($1, $2, $3, $4, $5)";
            execute!(transaction, sql, &self.id, dataset_id, &file.path, file.size as i64, &file.hash)?;
        }
        Ok(())
    }

    /// Says whether there was such a file. Frozen versions keep theirs.
    pub async fn remove_file(&self, dataset: &Dataset, path: &str) -> Result<bool> {
        let mut transaction = self.begin_locked().await?;
        let removed = self.take_file(&mut transaction, &dataset.id, path).await?;
        transaction.commit().await?;
        Ok(removed)
    }

    async fn take_file(&self, transaction: &mut Transaction, dataset_id: &str, path: &str) -> Result<bool> {
        let sql =
            "DELETE FROM dataset_files WHERE lab_id = $1 AND dataset_id = $2 AND path = $3 RETURNING hash";
        let Some((hash,)) = fetch!((String,), transaction, sql, &self.id, dataset_id, path)?.pop() else {
            return Ok(false);
        };
        self.discard(transaction, &hash).await.map(|()| true)
    }

    pub async fn dataset_file(&self, dataset: &Dataset, path: &str) -> Result<Option<StoredFile>> {
        let sql =
            "SELECT path, size, hash FROM dataset_files WHERE lab_id = $1 AND dataset_id = $2 AND path = $3";
        Ok(fetch!(StoredFile, self.shared.reader, sql, &self.id, &dataset.id, path)?.pop())
    }

    pub async fn dataset_files(&self, dataset: &Dataset, page: &PageRequest) -> Result<Page<StoredFile>> {
        let sql = "SELECT path, size, hash FROM dataset_files \
                   WHERE lab_id = $1 AND dataset_id = $2 AND path > $3 ORDER BY path LIMIT $4";
        let rows =
            fetch!(StoredFile, self.shared.reader, sql, &self.id, &dataset.id, page.after(), page.rows())?;
        Ok(page.page(rows, |file| file.path.clone()))
    }

    /// The content with this hash, if any of the lab's datasets has it.
    pub async fn uploaded_object(&self, hash: &str) -> Result<Option<Object>> {
        let sql = "SELECT path, size, hash FROM dataset_files WHERE lab_id = $1 AND hash = $2 LIMIT 1";
        let file = fetch!(StoredFile, self.shared.reader, sql, &self.id, hash)?.pop();
        Ok(file.map(|file| Object { hash: file.hash, size: file.size }))
    }
}

/// Puts a use of the dataset either before its deletion or the revocation of a grant, or after.
pub(crate) async fn lock_dataset(transaction: &mut Transaction, id: &str) -> Result<()> {
    match execute!(transaction, "UPDATE datasets SET name = name WHERE id = $1 AND deleted_at IS NULL", id)? {
        0 => Err(Error::Gone("the dataset has been deleted".into())),
        _ => Ok(()),
    }
}
