//! Small files travel together in a zip, since each request costs the server two commits.

use std::io::{Cursor, Write};

use anyhow::{Context, Result};
use cogload_api::is_archive_name;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::local::{LocalFile, cannot_read};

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
    let mut zip = ZipWriter::new(Cursor::new(Vec::with_capacity(room)));
    for file in files {
        let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        zip.start_file(&file.path[folder.len()..], options)?;
        zip.write_all(&std::fs::read(&file.location).with_context(|| cannot_read(&file.location))?)?;
    }
    Ok((format!("{folder}files.zip"), zip.finish()?.into_inner()))
}
