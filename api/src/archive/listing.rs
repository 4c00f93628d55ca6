//! The rules for an archive's entries, whatever its format.

use std::collections::BTreeSet;

use super::{Entry, unreadable};
use crate::error::{ApiError, ApiResult};
use crate::names::check_path;

pub(super) struct Listing<'a> {
    name: &'a str,
    max_entries: usize,
    max_bytes: u64,
    /// Of all entries so far, those that are passed over included.
    bytes: u64,
    paths: BTreeSet<String>,
    entries: Vec<Entry>,
}

impl<'a> Listing<'a> {
    pub fn new(name: &'a str, max_entries: usize, max_bytes: u64) -> Self {
        Self { name, max_entries, max_bytes, bytes: 0, paths: BTreeSet::new(), entries: Vec::new() }
    }

    pub fn check_count(&self, count: usize) -> ApiResult<()> {
        let Self { name, max_entries, .. } = self;
        if count > *max_entries {
            return Err(ApiError::too_large(format!(
                "{name} has {count} entries or more, over the limit of {max_entries}"
            )));
        }
        Ok(())
    }

    /// Counts bytes that have to be unpacked.
    pub fn spend(&mut self, size: u64) -> ApiResult<()> {
        self.bytes = self.bytes.saturating_add(size);
        let Self { name, bytes, max_bytes, .. } = self;
        if bytes > max_bytes {
            return Err(ApiError::too_large(format!(
                "{name} unpacks to {bytes} bytes or more, over the limit of {max_bytes}"
            )));
        }
        Ok(())
    }

    /// A folder's `written` name ends in a slash.
    pub fn add(&mut self, written: &str, place: u64, size: u64, is_link: bool) -> ApiResult<()> {
        self.spend(size)?;
        // Some Windows tools write backslashes, and some Unix ones a leading `./`.
        let written = written.replace('\\', "/");
        let path = written.trim_start_matches("./");
        // macOS keeps a folder's picture in a file whose name ends in a carriage return.
        if path.is_empty() || path.ends_with('/') || path.ends_with("Icon\r") {
            return Ok(());
        }
        check_path(path)?;
        if path.split('/').any(|part| part.starts_with('.') || part == "__MACOSX") {
            return Ok(());
        }
        if is_link {
            return Err(unreadable(
                self.name,
                format!("{path} is a symbolic link or the like; pack the file itself"),
            ));
        }
        if !self.paths.insert(path.to_owned()) {
            return Err(unreadable(self.name, format!("it holds {path} twice")));
        }
        self.entries.push(Entry { path: path.to_owned(), place, size });
        Ok(())
    }

    pub fn finish(mut self) -> ApiResult<Vec<Entry>> {
        if self.entries.is_empty() {
            return Err(ApiError::unprocessable(format!("{} holds no files", self.name)));
        }
        while drop_wrapping_folder(&mut self.entries) {}
        Ok(self.entries)
    }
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
