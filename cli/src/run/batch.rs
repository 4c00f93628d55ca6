//! Small files travel together in a zip, since each request costs the server two commits.

use anyhow::Result;
use cogload_api::is_archive_name;

use super::local::LocalFile;
use crate::zipped::zipped;

const SMALL_BYTES: u64 = 1 << 18;
const MOST_FILES: usize = 32;

/// The files of each request.
pub fn batches(files: &[&LocalFile]) -> Vec<Vec<LocalFile>> {
    // Inside an archive, the server would not unpack another, and would change or skip these names.
    let fits = |file: &LocalFile| {
        file.size <= SMALL_BYTES && !is_archive_name(&file.path) && !file.path.contains(['\\', '\r'])
    };
    let (small, others): (Vec<_>, Vec<_>) = files.iter().map(|&file| file.clone()).partition(fits);
    others.chunks(1).chain(small.chunks(MOST_FILES)).map(<[_]>::to_vec).collect()
}

/// The zip's path in the dataset, and its content. It goes into the deepest folder that holds all the files,
/// because the server drops a folder that wraps a whole archive.
pub fn pack(files: &[LocalFile]) -> Result<(String, Vec<u8>)> {
    let first = &files[0].path;
    let mut folders = first.rmatch_indices('/').map(|(slash, _)| &first[..=slash]);
    let folder = folders.find(|folder| files.iter().all(|file| file.path.starts_with(folder))).unwrap_or("");
    let room = files.iter().map(|file| file.size as usize + 1024).sum();
    let named = files.iter().map(|file| (&file.path[folder.len()..], file.location.as_path()));
    Ok((format!("{folder}files.zip"), zipped(named, room)?))
}
