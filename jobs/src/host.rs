//! Gives the synchronous core its files, its cache and a place for its output, all in one lab's storage.
//! These types block, so they are made on the runtime and used off it.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Mutex, PoisonError};

use bytes::Bytes;
use cogload_store::{Job, LabStore, Object, StoredFile};
use cogload_study::{Cache, FileInfo, Sink, Source};
use tokio::runtime::Handle;

/// All that a job gives out of data that was granted only to compute on.
const RESULT_FILES: [&str; 3] = ["result.json", "report.html", "predictions.csv"];

/// A dataset's files.
pub struct StoredSource {
    lab: LabStore,
    runtime: Handle,
    files: Vec<FileInfo>,
    pub(crate) restricted: bool,
}

impl StoredSource {
    pub fn new(lab: &LabStore, files: Vec<StoredFile>) -> Self {
        let files = files.into_iter().map(|StoredFile { path, size, hash }| FileInfo { path, size, hash });
        Self { lab: lab.clone(), runtime: Handle::current(), files: files.collect(), restricted: false }
    }
}

impl Source for StoredSource {
    fn files(&self) -> &[FileInfo] {
        &self.files
    }

    fn read(&self, file: &FileInfo) -> io::Result<Bytes> {
        let content = self.lab.object_blocking(&file.hash, &self.runtime).map_err(|error| {
            // The cause names the server's folders, which a lab has no use for.
            tracing::error!("cannot read {}: {error}", file.path);
            io::Error::other("the stored copy cannot be read; the server's log has the cause")
        })?;
        if content.len() as u64 != file.size {
            return Err(io::Error::other("the stored copy has been damaged; upload the file again"));
        }
        Ok(content)
    }

    fn is_restricted(&self) -> bool {
        self.restricted
    }
}

/// A cache that fails only makes a job slower, so its errors are logged and go no further.
pub struct StageCache {
    lab: LabStore,
    runtime: Handle,
    pub(crate) outlives_job: bool,
}

impl StageCache {
    pub fn new(lab: &LabStore) -> Self {
        Self { lab: lab.clone(), runtime: Handle::current(), outlives_job: true }
    }
}

impl Cache for StageCache {
    fn get(&self, key: &str) -> Option<Bytes> {
        let entry = self.runtime.block_on(self.lab.cached(key));
        entry.inspect_err(|error| tracing::warn!("cannot read {key} from the cache: {error}")).ok()?
    }

    fn put(&self, key: &str, value: Vec<u8>) {
        if let Err(error) = self.runtime.block_on(self.lab.put_cached(key, value)) {
            tracing::warn!("cannot write {key} to the cache: {error}");
        }
    }

    fn outlives_job(&self) -> bool {
        self.outlives_job
    }
}

/// Stores a job's files as they come. No row names them until the job is published.
pub(crate) struct Output {
    /// None for a worker that only assists.
    lab: Option<LabStore>,
    restricted: bool,
    runtime: Handle,
    files: Mutex<BTreeMap<String, Object>>,
}

impl Output {
    pub(crate) fn new(lab: &LabStore, job: &Job) -> Self {
        Self { lab: Some(lab.clone()), restricted: job.restricted, ..Self::discarding() }
    }

    pub(crate) fn discarding() -> Self {
        Self { lab: None, restricted: false, runtime: Handle::current(), files: Mutex::default() }
    }

    pub(crate) fn store(&self, content: Vec<u8>) -> io::Result<Object> {
        let lab = self
            .lab
            .as_ref()
            .ok_or_else(|| io::Error::other("only the job's own worker stores its files"))?;
        self.runtime
            .block_on(lab.put_object(content.into()))
            .map_err(|error| io::Error::other(error.for_users()))
    }

    pub(crate) fn files(&self) -> Vec<StoredFile> {
        let files = self.files.lock().unwrap_or_else(PoisonError::into_inner);
        files.iter().map(|(name, object)| object.clone().at(name.clone())).collect()
    }
}

impl Sink for Output {
    fn write(&self, name: &str, bytes: Vec<u8>) -> io::Result<()> {
        if self.restricted && !RESULT_FILES.contains(&name) {
            return Ok(());
        }
        let object = self.store(bytes)?;
        self.files.lock().unwrap_or_else(PoisonError::into_inner).insert(name.to_owned(), object);
        Ok(())
    }
}
