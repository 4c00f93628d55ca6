//! A dataset on this machine.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use walkdir::{DirEntry, WalkDir};

pub struct LocalDataset {
    pub name: String,
    /// In the order of their paths.
    pub files: Vec<LocalFile>,
}

#[derive(Clone)]
pub struct LocalFile {
    /// Within the dataset, with forward slashes.
    pub path: String,
    pub location: PathBuf,
    pub size: u64,
}

impl LocalFile {
    pub fn hash(&self) -> Result<String> {
        let hashed = File::open(&self.location)
            .and_then(|file| Ok(blake3::Hasher::new().update_reader(file)?.finalize()));
        Ok(hashed.with_context(|| cannot_read(&self.location))?.to_string())
    }
}

pub fn cannot_read(path: &Path) -> String {
    format!("cannot read {}", path.display())
}

/// A folder's name, or a file's without its extension.
pub fn name_of(dataset: &Path) -> Result<String> {
    let real = dataset.canonicalize().with_context(|| cannot_read(dataset))?;
    let named = if dataset.file_name().is_some() { dataset } else { &real };
    let name = if real.is_dir() { named.file_name() } else { named.file_stem() };
    Ok(name.map_or("dataset".into(), |name| name.to_string_lossy().trim_end_matches(".tar").to_owned()))
}

impl LocalDataset {
    /// One file under its own name, so that a table of ratings is not taken for features.
    pub fn table(location: &Path) -> Result<Self> {
        let path = location.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { name: name_of(location)?, files: vec![LocalFile { path, ..single_file(location)? }] })
    }

    /// Follows symbolic links, and leaves out hidden files and the `skipped` folders.
    pub fn scan(root: &Path, skipped: &[&Path]) -> Result<Self> {
        let name = name_of(root)?;
        if root.is_file() {
            return Ok(Self { name, files: vec![single_file(root)?] });
        }
        let skipped: Vec<_> = skipped.iter().filter_map(|folder| folder.canonicalize().ok()).collect();
        let is_skipped = |entry: &DirEntry| {
            entry.file_type().is_dir()
                && entry.path().canonicalize().is_ok_and(|folder| skipped.contains(&folder))
        };
        let wanted = |entry: &DirEntry| entry.depth() == 0 || !(is_hidden(entry.path()) || is_skipped(entry));

        let mut files = Vec::new();
        for entry in WalkDir::new(root).follow_links(true).into_iter().filter_entry(wanted) {
            let entry = match entry {
                // A broken link fails before the filter sees it.
                Err(error) if error.depth() > 0 && error.path().is_some_and(is_hidden) => continue,
                entry => entry.map_err(|error| anyhow::anyhow!("{}: {error}", cannot_read(root)))?,
            };
            if entry.file_type().is_file() {
                let parts: Option<Vec<_>> =
                    entry.path().strip_prefix(root)?.iter().map(|part| part.to_str()).collect();
                let path = parts
                    .with_context(|| format!("the name of {} is not UTF-8", entry.path().display()))?
                    .join("/");
                files.push(LocalFile { path, size: entry.metadata()?.len(), location: entry.into_path() });
            }
        }
        ensure!(!files.is_empty(), "{} holds no files", root.display());
        files.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(Self { name, files })
    }
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".") || name == "__MACOSX")
}

fn single_file(location: &Path) -> Result<LocalFile> {
    let name = location.file_name().unwrap_or_default().to_string_lossy();
    ensure!(name != "recordings.csv", "give the folder that holds recordings.csv and the recordings");
    // A table alone can only be features, whatever it is called.
    let path = if name.to_ascii_lowercase().ends_with(".csv") {
        "features.csv".to_owned()
    } else {
        name.into_owned()
    };
    Ok(LocalFile { path, location: location.to_owned(), size: location.metadata()?.len() })
}
