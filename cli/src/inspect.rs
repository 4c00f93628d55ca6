//! `cogload inspect`: what the readers see in a file or a folder on this machine.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use bytes::Bytes;
use cogload_study::{FileInfo, Source};

use crate::run::local::{LocalDataset, cannot_read};
use crate::say;

/// A BIDS recording lies in `sub-*/ses-*/eeg`, and inherits from each folder up to the root.
const BIDS_DEPTH: usize = 3;

/// Files are read only when a reader asks for them.
struct Folder {
    root: PathBuf,
    files: Vec<FileInfo>,
}

impl Source for Folder {
    fn files(&self) -> &[FileInfo] {
        &self.files
    }

    fn read(&self, file: &FileInfo) -> io::Result<Bytes> {
        std::fs::read(self.root.join(&file.path)).map(Bytes::from)
    }
}

/// The path stands in for the hash, which here only has to tell files apart.
fn unhashed(path: String, size: u64) -> FileInfo {
    FileInfo { hash: path.clone(), path, size }
}

pub fn inspect(path: &Path) -> Result<()> {
    let metadata = path.metadata().with_context(|| cannot_read(path))?;
    if metadata.is_dir() {
        let files =
            LocalDataset::scan(path, &[])?.files.into_iter().map(|file| unhashed(file.path, file.size));
        let seen = cogload_study::inspect_dataset(&Folder { root: path.to_owned(), files: files.collect() })?;
        say!("{seen:#}");
        ensure!(!seen["quality"].is_null(), "the dataset cannot be used; see summary.problems");
    } else {
        let (folder, file) = surroundings(path, metadata.len()).with_context(|| cannot_read(path))?;
        say!("{:#}", cogload_study::inspect(&folder, &file)?);
    }
    Ok(())
}

/// The file, with those beside it and, in a BIDS tree, above it.
fn surroundings(path: &Path, size: u64) -> io::Result<(Folder, FileInfo)> {
    let path = std::path::absolute(path)?;
    let folders: Vec<&Path> = path.ancestors().skip(1).take(BIDS_DEPTH + 1).collect();
    let is_subject =
        |folder: &&Path| folder.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"sub-"));
    let depth = folders.iter().take(BIDS_DEPTH).position(is_subject).map_or(0, |subject| subject + 1);
    let root = folders[depth];
    let within = |path: &Path| {
        path.strip_prefix(root).unwrap_or(path).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
    };
    // A folder that cannot be listed only hides companions, whose absence the reader reports.
    let beside =
        folders[..=depth].iter().flat_map(|folder| folder.read_dir().into_iter().flatten().flatten());
    let describe = |entry: std::fs::DirEntry| {
        let metadata = entry.path().metadata().ok().filter(|metadata| metadata.is_file())?;
        Some(unhashed(within(&entry.path()), metadata.len()))
    };
    let mut files: Vec<FileInfo> = beside.filter_map(describe).collect();
    files.sort_by(|a, b| a.path.cmp(&b.path));
    Ok((Folder { root: root.to_owned(), files }, unhashed(within(&path), size)))
}
