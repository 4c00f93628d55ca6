//! Several local files as one request's body.

use std::io::{Cursor, Write};
use std::path::Path;

use anyhow::{Context, Result};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::run::local::cannot_read;

/// Each file under its name, without compression. `room` is the size to expect.
pub fn zipped<'a>(
    files: impl IntoIterator<Item = (impl ToString, &'a Path)>,
    room: usize,
) -> Result<Vec<u8>> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::with_capacity(room)));
    for (name, location) in files {
        zip.start_file(
            name.to_string(),
            SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Stored),
        )?;
        zip.write_all(&std::fs::read(location).with_context(|| cannot_read(location))?)?;
    }
    Ok(zip.finish()?.into_inner())
}
