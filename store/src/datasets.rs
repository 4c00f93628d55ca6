//! Datasets and the files uploaded to them.

use serde::Serialize;
use utoipa::ToSchema;

use crate::{LabStore, Object, Page, PageRequest, Result, StoredFile, new_id, now};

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
        let dataset =
            Dataset { id: new_id(), name: name.to_owned(), latest_version: None, created_at: now() };
        let sql = "INSERT INTO datasets (id, lab_id, name, created_at) VALUES ($1, $2, $3, $4)";
        execute!(self.shared.writer, sql, &dataset.id, &self.id, name, &dataset.created_at)?;
        Ok(dataset)
    }

    pub async fn dataset(&self, id: &str) -> Result<Option<Dataset>> {
        let sql = "SELECT * FROM datasets WHERE lab_id = $1 AND id = $2";
        Ok(fetch!(Dataset, self.shared.reader, sql, &self.id, id)?.pop())
    }

    pub async fn datasets(&self, name: Option<&str>, page: &PageRequest) -> Result<Page<Dataset>> {
        let sql = "SELECT * FROM datasets WHERE lab_id = $1 AND name = COALESCE($2, name) AND id < $3 \
                   ORDER BY id DESC LIMIT $4";
        let rows = fetch!(Dataset, self.shared.reader, sql, &self.id, name, page.before(), page.rows())?;
        Ok(page.page(rows, |dataset| dataset.id.clone()))
    }

    /// Adds all of the files or none, replacing those with the same paths.
    pub async fn add_files(&self, dataset: &Dataset, files: &[StoredFile]) -> Result<()> {
        let sql = "INSERT INTO dataset_files (lab_id, dataset_id, path, size, hash) \
                   SELECT lab_id, id, $3, $4, $5 FROM datasets WHERE lab_id = $1 AND id = $2 \
                   ON CONFLICT (dataset_id, path) DO UPDATE SET size = excluded.size, hash = excluded.hash";
        // Rows are locked in one order, so two uploads cannot deadlock.
        let mut files: Vec<_> = files.iter().collect();
        files.sort_by_key(|file| &file.path);
        let mut transaction = self.shared.writer.begin().await?;
        for file in files {
            execute!(transaction, sql, &self.id, &dataset.id, &file.path, file.size as i64, &file.hash)?;
        }
        transaction.commit().await
    }

    /// Says whether there was such a file. Frozen versions keep theirs.
    pub async fn remove_file(&self, dataset: &Dataset, path: &str) -> Result<bool> {
        let sql = "DELETE FROM dataset_files WHERE lab_id = $1 AND dataset_id = $2 AND path = $3";
        Ok(execute!(self.shared.writer, sql, &self.id, &dataset.id, path)? == 1)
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
