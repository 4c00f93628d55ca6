//! Objects, named by their content within a lab, and the stage cache beside them.
//!
//! | Name | Holds |
//! |---|---|
//! | `labs/LAB/objects/HASH` | Uploads, job files, models and calibrations |
//! | `labs/LAB/incoming/ID` | A large object until its hash is known |
//! | `labs/LAB/uploads/ID/PART` | What has arrived of a resumable upload |
//! | `labs/LAB/cache/KEY` | Stage results, which can be deleted at any time |

use std::ops::Range;

use bytes::Bytes;
use futures_util::{Stream, TryStreamExt};
use object_store::path::Path;
use object_store::{GetOptions, ObjectStoreExt};
use serde::{Deserialize, Serialize};
use tokio::runtime::Handle;
use utoipa::ToSchema;

use crate::{LabStore, Result};

/// Content that is durably stored, so a row may name it.
#[derive(Debug, Clone)]
pub struct Object {
    pub hash: String,
    pub size: u64,
}

impl Object {
    pub(crate) fn of(content: &[u8]) -> Self {
        Self { hash: blake3::hash(content).to_string(), size: content.len() as u64 }
    }

    pub fn at(self, path: String) -> StoredFile {
        StoredFile { path, size: self.size, hash: self.hash }
    }
}

/// A file of a dataset or of a job.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema, sqlx::FromRow)]
pub struct StoredFile {
    #[schema(example = "sub-01/eeg/sub-01_task-rest_eeg.edf")]
    pub path: String,
    /// In bytes.
    #[sqlx(try_from = "i64")]
    #[schema(example = 1_234_432)]
    pub size: u64,
    /// The BLAKE3 hash of the content, in hexadecimal.
    #[schema(example = "af1349b9f5f9a1a6a0404dea36dcc9499bcb25c9adc112b7cc9a93cae41f3262")]
    pub hash: String,
}

impl LabStore {
    pub(crate) fn path(&self, area: &str, name: &str) -> Path {
        ["labs", &self.id, area].into_iter().chain(name.split_terminator('/')).collect()
    }

    pub async fn put_object(&self, content: Bytes) -> Result<Object> {
        let object = Object::of(&content);
        self.put_hashed(&object, content).await.map(|()| object)
    }

    pub(crate) async fn put_hashed(&self, object: &Object, content: Bytes) -> Result<()> {
        self.shared.bucket.durable.put(&self.path("objects", &object.hash), content.into()).await?;
        Ok(())
    }

    pub async fn object(&self, hash: &str) -> Result<Bytes> {
        Ok(self.shared.bucket.durable.get(&self.path("objects", hash)).await?.bytes().await?)
    }

    /// For a thread outside the runtime. A local file is read at once, without two trips through its pool.
    pub fn object_blocking(&self, hash: &str, runtime: &Handle) -> Result<Bytes> {
        match &self.shared.bucket.folder {
            Some(folder) => Ok(std::fs::read(folder.join(self.path("objects", hash).as_ref()))?.into()),
            None => runtime.block_on(self.object(hash)),
        }
    }

    /// The whole object, or some of its bytes.
    pub async fn object_stream(
        &self,
        hash: &str,
        range: Option<Range<u64>>,
    ) -> Result<impl Stream<Item = Result<Bytes>> + use<>> {
        let options = GetOptions { range: range.map(Into::into), ..GetOptions::default() };
        Ok(self
            .shared
            .bucket
            .durable
            .get_opts(&self.path("objects", hash), options)
            .await?
            .into_stream()
            .err_into())
    }

    pub async fn cached(&self, key: &str) -> Result<Option<Bytes>> {
        match self.shared.bucket.cache.get(&self.path("cache", key)).await {
            Ok(entry) => Ok(Some(entry.bytes().await?)),
            Err(object_store::Error::NotFound { .. }) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    pub async fn put_cached(&self, key: &str, value: Vec<u8>) -> Result<()> {
        self.shared.bucket.cache.put(&self.path("cache", key), value.into()).await?;
        Ok(())
    }
}
