//! Objects, named by their content within a lab, and the stage cache beside them.
//!
//! | Name | Holds |
//! |---|---|
//! | `labs/LAB/objects/HASH` | Uploads, job files, models and calibrations |
//! | `labs/LAB/incoming/ID` | A large object until its hash is known |
//! | `labs/LAB/cache/KEY` | Stage results, which can be deleted at any time |

use std::path::PathBuf;
use std::sync::Arc;

use bytes::Bytes;
use futures_util::{Stream, TryStreamExt};
use object_store::local::LocalFileSystem;
use object_store::path::Path;
use object_store::{MultipartUpload, ObjectStore, ObjectStoreExt};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{Error, LabStore, Location, Result, create_folder, new_id};

/// About as much of one upload as is held in memory.
const PART_BYTES: usize = 1 << 20;

pub(crate) struct Objects {
    durable: Arc<dyn ObjectStore>,
    /// The same place without waiting for the disk: a cache entry carries its own checksum.
    cache: Arc<dyn ObjectStore>,
}

impl Objects {
    pub(crate) fn open(location: &Location) -> Result<Self> {
        let folder = match location.objects.as_deref().map(|url| (url, url.split_once("://"))) {
            None => location.folder.join("objects"),
            Some((path, None) | (_, Some(("file", path)))) => PathBuf::from(path),
            Some((_, Some((scheme, _)))) => {
                return Err(Error::Setup(format!(
                    "objects cannot be kept in {scheme}:// storage: give a local folder or a file:// URL"
                )));
            }
        };
        create_folder(&folder)?;
        let local = || LocalFileSystem::new_with_prefix(&folder);
        Ok(Self { durable: Arc::new(local()?.with_fsync(location.durable)), cache: Arc::new(local()?) })
    }

    pub(crate) async fn check(&self) -> Result<()> {
        self.cache.put(&Path::from("ready"), Bytes::new().into()).await?;
        Ok(())
    }
}

/// Content that is durably stored, so a row may name it.
#[derive(Debug, Clone)]
pub struct Object {
    pub hash: String,
    pub size: u64,
}

impl Object {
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
    fn path(&self, area: &str, name: &str) -> Path {
        ["labs", &self.id, area].into_iter().chain(name.split('/')).collect()
    }

    pub async fn put_object(&self, content: Bytes) -> Result<Object> {
        let object = Object { hash: blake3::hash(&content).to_string(), size: content.len() as u64 };
        self.shared.objects.durable.put(&self.path("objects", &object.hash), content.into()).await?;
        Ok(object)
    }

    /// For content of any size that arrives in pieces.
    pub fn object_writer(&self) -> ObjectWriter<'_> {
        ObjectWriter { lab: self, buffer: Vec::new(), large: None }
    }

    pub async fn object(&self, hash: &str) -> Result<Bytes> {
        Ok(self.shared.objects.durable.get(&self.path("objects", hash)).await?.bytes().await?)
    }

    pub async fn object_stream(&self, hash: &str) -> Result<impl Stream<Item = Result<Bytes>> + use<>> {
        Ok(self.shared.objects.durable.get(&self.path("objects", hash)).await?.into_stream().err_into())
    }

    pub async fn cached(&self, key: &str) -> Result<Option<Bytes>> {
        match self.shared.objects.cache.get(&self.path("cache", key)).await {
            Ok(entry) => Ok(Some(entry.bytes().await?)),
            Err(object_store::Error::NotFound { .. }) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    pub async fn put_cached(&self, key: &str, value: Vec<u8>) -> Result<()> {
        self.shared.objects.cache.put(&self.path("cache", key), value.into()).await?;
        Ok(())
    }
}

/// Writes one object with bounded memory. Dropping it before [`finish`](Self::finish) stores nothing.
pub struct ObjectWriter<'a> {
    lab: &'a LabStore,
    buffer: Vec<u8>,
    large: Option<LargeObject>,
}

struct LargeObject {
    path: Path,
    upload: Box<dyn MultipartUpload>,
    hasher: blake3::Hasher,
}

impl LargeObject {
    async fn append(&mut self, part: Vec<u8>) -> Result<()> {
        self.hasher.update(&part);
        Ok(self.upload.put_part(part.into()).await?)
    }
}

impl ObjectWriter<'_> {
    pub async fn write(&mut self, piece: &[u8]) -> Result<()> {
        self.buffer.extend_from_slice(piece);
        if self.buffer.len() < PART_BYTES {
            return Ok(());
        }
        let large = match &mut self.large {
            Some(large) => large,
            None => {
                let path = self.lab.path("incoming", &new_id());
                let upload = self.lab.shared.objects.durable.put_multipart(&path).await?;
                self.large.insert(LargeObject { path, upload, hasher: blake3::Hasher::new() })
            }
        };
        large.append(std::mem::take(&mut self.buffer)).await
    }

    pub async fn finish(self) -> Result<Object> {
        let Some(mut large) = self.large else { return self.lab.put_object(self.buffer.into()).await };
        if !self.buffer.is_empty() {
            large.append(self.buffer).await?;
        }
        large.upload.complete().await?;
        let object = Object { hash: large.hasher.finalize().to_string(), size: large.hasher.count() };
        self.lab.shared.objects.durable.rename(&large.path, &self.lab.path("objects", &object.hash)).await?;
        Ok(object)
    }
}
