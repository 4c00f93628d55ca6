//! Writes an object of any size with bounded memory. Its name is its hash, which is known only at the end.

use std::collections::BTreeSet;

use object_store::path::Path;
use object_store::{MultipartUpload, ObjectStoreExt};
use tokio::fs::File;
use tokio::io::{AsyncReadExt, AsyncSeekExt, AsyncWriteExt};

use crate::{LabStore, Object, Result, new_id};

/// About as much of one upload as is held in memory while it arrives.
const BUFFER_BYTES: usize = 1 << 20;
/// S3 takes up to 10,000 parts of at least 5 MiB.
const S3_PART_BYTES: u64 = 8 << 20;
const S3_MAX_PARTS: u64 = 10_000;

/// Dropping it before [`finish`](Self::finish) stores nothing.
pub struct ObjectWriter<'a> {
    lab: &'a LabStore,
    buffer: Vec<u8>,
    hasher: blake3::Hasher,
    overflow: Option<Overflow>,
}

enum Overflow {
    /// In a local folder, the object is written under another name and renamed.
    Incoming(Path, Box<dyn MultipartUpload>),
    /// S3 has no rename and copies at most 5 GB, so the object waits in a nameless file.
    Spool(File),
}

impl LabStore {
    pub fn object_writer(&self) -> ObjectWriter<'_> {
        ObjectWriter { lab: self, buffer: Vec::new(), hasher: blake3::Hasher::new(), overflow: None }
    }
}

impl ObjectWriter<'_> {
    pub async fn write(&mut self, piece: &[u8]) -> Result<()> {
        self.buffer.extend_from_slice(piece);
        if self.buffer.len() >= BUFFER_BYTES {
            self.spill().await?;
            // Room for the piece that fills it too, since growing it would copy it.
            self.buffer.reserve(2 * BUFFER_BYTES);
        }
        Ok(())
    }

    async fn spill(&mut self) -> Result<()> {
        let shared = &self.lab.shared;
        let overflow = match &mut self.overflow {
            Some(overflow) => overflow,
            None if shared.bucket.folder.is_some() => {
                let path = self.lab.path("incoming", &new_id());
                let upload = shared.bucket.durable.put_multipart(&path).await?;
                self.overflow.insert(Overflow::Incoming(path, upload))
            }
            None => {
                self.overflow.insert(Overflow::Spool(tempfile::tempfile_in(&shared.temporary_folder)?.into()))
            }
        };
        let part = std::mem::take(&mut self.buffer);
        self.hasher.update(&part);
        match overflow {
            Overflow::Incoming(_, upload) => upload.put_part(part.into()).await?,
            Overflow::Spool(file) => file.write_all(&part).await?,
        }
        Ok(())
    }

    /// Does not write a small object again if `stored` has its hash. An archive's sidecars are mostly copies.
    pub async fn finish_among(self, stored: &mut BTreeSet<String>) -> Result<Object> {
        if self.overflow.is_some() {
            return self.finish().await;
        }
        let object = Object::of(&self.buffer);
        if !stored.contains(&object.hash) {
            self.lab.put_hashed(&object, self.buffer.into()).await?;
            stored.insert(object.hash.clone());
        }
        Ok(object)
    }

    pub async fn finish(mut self) -> Result<Object> {
        if self.overflow.is_some() {
            self.spill().await?;
        }
        let Some(overflow) = self.overflow else { return self.lab.put_object(self.buffer.into()).await };
        let object = Object { hash: self.hasher.finalize().to_string(), size: self.hasher.count() };
        let (bucket, target) = (&self.lab.shared.bucket.durable, self.lab.path("objects", &object.hash));
        match overflow {
            Overflow::Incoming(path, mut upload) => {
                upload.complete().await?;
                bucket.rename(&path, &target).await?;
            }
            Overflow::Spool(mut file) => {
                file.flush().await?;
                file.rewind().await?;
                let mut upload = bucket.put_multipart(&target).await?;
                if let Err(error) = send_parts(file, object.size, &mut *upload).await {
                    let _ = upload.abort().await;
                    return Err(error);
                }
            }
        }
        Ok(object)
    }
}

async fn send_parts(mut file: File, size: u64, upload: &mut dyn MultipartUpload) -> Result<()> {
    let part_bytes = S3_PART_BYTES.max(size.div_ceil(S3_MAX_PARTS));
    for start in (0..size).step_by(part_bytes as usize) {
        let mut part = vec![0; part_bytes.min(size - start) as usize];
        file.read_exact(&mut part).await?;
        upload.put_part(part.into()).await?;
    }
    upload.complete().await?;
    Ok(())
}
