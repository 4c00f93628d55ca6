//! Reads zips. Entries become objects or buffers, never files, and their names are checked all the same.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{Read, Seek, SeekFrom};

use zip::ZipArchive;

use crate::Limits;
use crate::error::{ApiError, ApiResult};
use crate::names::check_path;

pub(crate) struct Archive<R> {
    name: String,
    zip: ZipArchive<R>,
}

pub(crate) struct Entry {
    pub path: String,
    index: usize,
    size: u64,
}

impl<R: Read + Seek> Archive<R> {
    /// Checks every name and declared size before anything is unpacked, and lists the entries worth having.
    pub fn open(
        name: &str,
        mut reader: R,
        max_entries: usize,
        max_bytes: u64,
    ) -> ApiResult<(Self, Vec<Entry>)> {
        let zip_bytes = reader.seek(SeekFrom::End(0)).map_err(ApiError::unavailable)?;
        let zip = ZipArchive::new(reader).map_err(|error| unreadable(name, error))?;
        if zip.len() > max_entries {
            let count = zip.len();
            return Err(ApiError::too_large(format!(
                "{name} has {count} entries, over the limit of {max_entries}"
            )));
        }
        let mut archive = Self { name: name.to_owned(), zip };
        let mut entries = archive.entries()?;
        let total = entries.iter().fold(0, |total: u64, entry| total.saturating_add(entry.size));
        let limit = max_bytes.min(Limits::expansion_bytes(zip_bytes));
        if total > limit {
            return Err(ApiError::too_large(format!(
                "{name} unpacks to {total} bytes, over the limit of {limit}"
            )));
        }
        if entries.is_empty() {
            return Err(ApiError::unprocessable(format!("{name} holds no files")));
        }
        while drop_wrapping_folder(&mut entries) {}
        Ok((archive, entries))
    }

    fn entries(&mut self) -> ApiResult<Vec<Entry>> {
        let mut entries = BTreeMap::new();
        for index in 0..self.zip.len() {
            let file = self.zip.by_index_raw(index).map_err(|error| unreadable(&self.name, error))?;
            // Some Windows tools write backslashes, and some Unix ones a leading `./`.
            let name = file.name().map_err(|error| unreadable(&self.name, error))?.replace('\\', "/");
            let path = name.trim_start_matches("./");
            if path.is_empty() || path.ends_with('/') {
                continue;
            }
            check_path(path)?;
            if path.split('/').any(|part| part.starts_with('.') || part == "__MACOSX") {
                continue;
            }
            if file.is_symlink() {
                return Err(unreadable(
                    &self.name,
                    format!("{path} is a symbolic link; pack the file itself"),
                ));
            }
            let entry = Entry { path: path.to_owned(), index, size: file.size() };
            if entries.insert(path.to_owned(), entry).is_some() {
                return Err(unreadable(&self.name, format!("it holds {path} twice")));
            }
        }
        Ok(entries.into_values().collect())
    }

    /// Passes an entry's content to `take` in pieces, and never more than the entry declared.
    pub fn read(&mut self, entry: &Entry, mut take: impl FnMut(&[u8]) -> ApiResult<()>) -> ApiResult<()> {
        let damaged = |cause: &dyn Display| unreadable(&self.name, format!("{}: {cause}", entry.path));
        let mut file = self.zip.by_index(entry.index).map_err(|error| damaged(&error))?;
        let mut buffer = vec![0; 1 << 16];
        let mut left = entry.size;
        loop {
            let count = file.read(&mut buffer).map_err(|error| damaged(&error))?;
            if count == 0 {
                return Ok(());
            }
            left = left.checked_sub(count as u64).ok_or_else(|| damaged(&"it is larger than it declares"))?;
            take(&buffer[..count])?;
        }
    }
}

fn unreadable(name: &str, cause: impl Display) -> ApiError {
    ApiError::unprocessable(format!("{name} cannot be unpacked: {cause}"))
}

/// Drops a folder that holds everything, unless it is a BIDS subject's. Says whether there was one.
fn drop_wrapping_folder(entries: &mut [Entry]) -> bool {
    let Some((folder, _)) = entries.first().and_then(|entry| entry.path.split_once('/')) else {
        return false;
    };
    let prefix = format!("{folder}/");
    let wraps = !prefix.starts_with("sub-") && entries.iter().all(|entry| entry.path.starts_with(&prefix));
    if wraps {
        entries.iter_mut().for_each(|entry| entry.path.replace_range(..prefix.len(), ""));
    }
    wraps
}
