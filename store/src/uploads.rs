//! Resumable uploads. Their parts are objects, so any API process can take the next one.

use std::time::Duration;

use bytes::Bytes;
use object_store::ObjectStoreExt;
use serde::Serialize;
use utoipa::ToSchema;

use crate::sql::only;
use crate::{Dataset, LabStore, Page, PageRequest, Result, StoredFile, ahead, new_id, now};

/// An upload is dropped this long after its last byte.
pub(crate) const UPLOAD_LIFETIME: Duration = Duration::from_secs(24 * 3600);

#[derive(Debug, Clone, Serialize, ToSchema, sqlx::FromRow)]
pub struct Upload {
    pub id: String,
    #[sqlx(rename = "dataset_id")]
    pub dataset: String,
    pub path: String,
    /// In bytes.
    #[sqlx(try_from = "i64")]
    pub length: u64,
    /// How many bytes have arrived.
    #[sqlx(rename = "received", try_from = "i64")]
    pub offset: u64,
    /// The BLAKE3 hash that the whole file must have.
    #[sqlx(rename = "checksum")]
    pub hash: Option<String>,
    #[serde(skip)]
    pub metadata: String,
    #[schema(format = DateTime)]
    pub expires_at: String,
}

impl Upload {
    pub fn expiry_for_http(&self) -> String {
        let time = chrono::DateTime::parse_from_rfc3339(&self.expires_at).unwrap_or_default();
        time.format("%a, %d %b %Y %H:%M:%S GMT").to_string()
    }
}

pub struct NewUpload<'a> {
    pub path: &'a str,
    pub length: u64,
    pub hash: Option<&'a str>,
    pub metadata: &'a str,
}

/// Stored bytes that no upload has counted yet.
pub struct Part {
    pub name: String,
    pub size: u64,
}

impl LabStore {
    pub async fn create_upload(&self, dataset: &Dataset, new: NewUpload<'_>) -> Result<Upload> {
        let mut transaction = self.begin_locked().await?;
        let sql = "INSERT INTO uploads (id, lab_id, dataset_id, path, length, checksum, metadata, expires_at) \
                   VALUES ($1, $2, $3, $4, $5, $6, $7, $8) RETURNING *";
        let (NewUpload { path, length, hash, metadata }, expiry) = (new, ahead(UPLOAD_LIFETIME));
        let rows = fetch!(
            Upload,
            transaction,
            sql,
            new_id(),
            &self.id,
            &dataset.id,
            path,
            length as i64,
            hash,
            metadata,
            expiry
        )?;
        self.check_storage(&mut transaction).await?;
        transaction.commit().await?;
        only(rows)
    }

    pub async fn upload(&self, id: &str) -> Result<Option<Upload>> {
        let sql = "SELECT * FROM uploads WHERE lab_id = $1 AND id = $2 AND expires_at > $3";
        Ok(fetch!(Upload, self.shared.reader, sql, &self.id, id, now())?.pop())
    }

    pub async fn unfinished_uploads(&self, dataset: &Dataset, page: &PageRequest) -> Result<Page<Upload>> {
        let sql = "SELECT * FROM uploads WHERE lab_id = $1 AND dataset_id = $2 AND received < length \
                   AND expires_at > $3 AND id < $4 ORDER BY id DESC LIMIT $5";
        let rows = fetch!(
            Upload,
            self.shared.reader,
            sql,
            &self.id,
            &dataset.id,
            now(),
            page.before(),
            page.rows()
        )?;
        Ok(page.page(rows, |upload| upload.id.clone()))
    }

    pub async fn put_part(&self, upload: &Upload, content: Vec<u8>) -> Result<Part> {
        let part = Part { name: new_id(), size: content.len() as u64 };
        self.shared
            .bucket
            .durable
            .put(&self.path("uploads", &upload.id).join(&*part.name), content.into())
            .await?;
        Ok(part)
    }

    pub async fn part(&self, upload: &Upload, name: &str) -> Result<Bytes> {
        Ok(self
            .shared
            .bucket
            .durable
            .get(&self.path("uploads", &upload.id).join(name))
            .await?
            .bytes()
            .await?)
    }

    /// In order.
    pub async fn part_names(&self, upload: &Upload) -> Result<Vec<String>> {
        let sql = "SELECT name FROM upload_parts WHERE upload_id = $1 AND start < $2 ORDER BY start";
        let rows = fetch!((String,), self.shared.reader, sql, &upload.id, upload.offset as i64)?;
        Ok(rows.into_iter().map(|(name,)| name).collect())
    }

    /// Gives the upload as it now is, or nothing if another request has moved its offset.
    pub async fn append_parts(&self, upload: &Upload, parts: &[Part]) -> Result<Option<Upload>> {
        let (mut start, size) =
            (upload.offset as i64, parts.iter().map(|part| part.size as i64).sum::<i64>());
        let mut transaction = self.shared.writer.begin().await?;
        let sql = "UPDATE uploads SET received = received + $4, expires_at = $5 \
                   WHERE lab_id = $1 AND id = $2 AND received = $3 RETURNING *";
        let moved =
            fetch!(Upload, transaction, sql, &self.id, &upload.id, start, size, ahead(UPLOAD_LIFETIME))?
                .pop();
        let Some(moved) = moved else { return Ok(None) };
        for part in parts {
            let sql = "INSERT INTO upload_parts (upload_id, start, name) VALUES ($1, $2, $3)";
            execute!(transaction, sql, &upload.id, start, &part.name)?;
            start += part.size as i64;
        }
        transaction.commit().await?;
        Ok(Some(moved))
    }

    /// Counts the last byte and adds the files at once, so that an upload never looks complete without them.
    pub async fn finish_upload(&self, upload: &Upload, files: &[StoredFile]) -> Result<()> {
        self.add_files_ending(&upload.dataset, files, Some(&upload.id)).await?;
        if let Err(error) = self.shared.bucket.delete_under(&self.path("uploads", &upload.id)).await {
            tracing::warn!("the parts of upload {} stay until it expires: {error}", upload.id);
        }
        Ok(())
    }

    /// The row is expired first and deleted last, so that an interruption leaves the rest to the next sweep.
    pub async fn delete_upload(&self, id: &str) -> Result<()> {
        execute!(
            self.shared.writer,
            "UPDATE uploads SET expires_at = '' WHERE lab_id = $1 AND id = $2",
            &self.id,
            id
        )?;
        self.shared.bucket.delete_under(&self.path("uploads", id)).await?;
        execute!(self.shared.writer, "DELETE FROM uploads WHERE lab_id = $1 AND id = $2", &self.id, id)?;
        Ok(())
    }
}
