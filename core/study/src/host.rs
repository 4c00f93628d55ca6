//! What a study borrows from whoever runs it.

use std::io;
use std::ops::Range;
use std::sync::Mutex;

use bytes::Bytes;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{Error, IcLabel, Result};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileInfo {
    /// Relative to the dataset's root, with `/` between folders.
    pub path: String,
    pub size: u64,
    /// BLAKE3 of the content, in hex.
    pub hash: String,
}

/// The files of a dataset version, or of one request.
pub trait Source: Sync {
    fn files(&self) -> &[FileInfo];
    fn read(&self, file: &FileInfo) -> io::Result<Bytes>;

    /// True for another lab's data that was granted only to compute on: no file may show its signals or features.
    fn is_restricted(&self) -> bool {
        false
    }

    fn as_pool(&self) -> Option<&crate::Pool> {
        None
    }
}

/// Stage outputs by key. Entries carry a checksum, so a cache may lose or damage them freely.
pub trait Cache: Sync {
    fn get(&self, key: &str) -> Option<Bytes>;
    fn put(&self, key: &str, value: Vec<u8>);

    /// False if no later job will find what this one leaves.
    fn outlives_job(&self) -> bool {
        true
    }
}

pub trait Monitor: Sync {
    /// `fraction` is of the whole job, and never falls.
    fn progress(&self, stage: &str, fraction: f64);
    fn log(&self, line: &str);
    fn is_cancelled(&self) -> bool;

    /// The other workers that may take tasks of this job.
    fn team(&self) -> Option<&dyn crate::Team> {
        None
    }

    /// Since the job began, if the host has a clock. Only reports show it.
    fn elapsed_s(&self) -> Option<f64> {
        None
    }

    /// Likewise, over all the job's threads. It is asked from one of them.
    fn cpu_s(&self) -> Option<f64> {
        None
    }
}

/// Takes a job's files. Names may hold `/`.
pub trait Sink: Sync {
    fn write(&self, name: &str, bytes: Vec<u8>) -> io::Result<()>;
}

#[derive(Clone, Copy)]
pub struct Host<'a> {
    pub source: &'a dyn Source,
    pub cache: &'a dyn Cache,
    pub sink: &'a dyn Sink,
    pub monitor: &'a dyn Monitor,
    pub iclabel: Option<&'a IcLabel>,
}

impl Host<'_> {
    pub(crate) fn write(&self, name: &str, bytes: impl Into<Vec<u8>>) -> Result<()> {
        self.sink
            .write(name, bytes.into())
            .map_err(|error| Error::Storage(format!("cannot store {name}: {error}")))
    }

    pub(crate) fn checkpoint(&self) -> Result<()> {
        if self.monitor.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Does `work` on each item in parallel while progress moves through `span`.
    pub(crate) fn each<T: Sync, R: Send>(
        &self,
        stage: &str,
        span: Range<f64>,
        items: &[T],
        work: impl Fn(&T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        self.monitor.progress(stage, span.start);
        let done = Mutex::new(0.0);
        let results: Vec<Result<R>> = items
            .par_iter()
            .with_max_len(1)
            .map(|item| {
                self.checkpoint()?;
                let result = work(item)?;
                let mut done = done.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
                *done += 1.0;
                self.monitor
                    .progress(stage, span.start + (span.end - span.start) * *done / items.len() as f64);
                Ok(result)
            })
            .collect();
        // Taken in order, so that the error does not depend on which thread was first.
        results.into_iter().collect()
    }
}

pub(crate) fn read(source: &dyn Source, file: &FileInfo) -> Result<Bytes> {
    source.read(file).map_err(|error| Error::Storage(format!("cannot read {}: {error}", file.path)))
}

/// A [`Source`] over bytes that are already in memory.
pub struct MemorySource {
    files: Vec<FileInfo>,
    contents: Vec<Bytes>,
}

impl MemorySource {
    pub fn new(named: Vec<(String, Bytes)>) -> Self {
        let (files, contents) = named
            .into_iter()
            .map(|(path, bytes)| {
                (FileInfo { path, size: bytes.len() as u64, hash: blake3::hash(&bytes).to_string() }, bytes)
            })
            .unzip();
        Self { files, contents }
    }
}

impl Source for MemorySource {
    fn files(&self) -> &[FileInfo] {
        &self.files
    }

    fn read(&self, file: &FileInfo) -> io::Result<Bytes> {
        let index = self.files.iter().position(|known| known == file).ok_or(io::ErrorKind::NotFound)?;
        Ok(self.contents[index].clone())
    }
}

/// Some of a source's files.
pub(crate) struct Subset<'a> {
    whole: &'a dyn Source,
    files: Vec<FileInfo>,
}

impl<'a> Subset<'a> {
    pub fn new(whole: &'a dyn Source, wanted: impl Fn(&str) -> bool) -> Self {
        Self { whole, files: whole.files().iter().filter(|file| wanted(&file.path)).cloned().collect() }
    }
}

impl Source for Subset<'_> {
    fn files(&self) -> &[FileInfo] {
        &self.files
    }

    fn read(&self, file: &FileInfo) -> io::Result<Bytes> {
        self.whole.read(file)
    }
}
