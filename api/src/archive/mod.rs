//! Reads zip and tar.gz archives. Entries become objects or buffers, never files, and their names are checked
//! all the same.

mod listing;
mod tarball;

use std::fmt::Display;
use std::io::{Read, Seek, SeekFrom};

use zip::ZipArchive;

use self::listing::Listing;
use self::tarball::Tarball;
use crate::Limits;
use crate::error::{ApiError, ApiResult};

const GZIP: &[u8] = b"\x1f\x8b";

pub(crate) struct Archive<R: Read> {
    name: String,
    content: Content<R>,
}

enum Content<R: Read> {
    Zip(ZipArchive<R>),
    Tar(Box<Tarball<R>>),
}

pub(crate) struct Entry {
    pub path: String,
    /// Its index in a zip, or its offset in an unpacked tar.
    place: u64,
    size: u64,
}

/// Whether an upload of that name is unpacked.
pub fn is_archive_name(path: &str) -> bool {
    [".zip", ".tar.gz", ".tgz"].iter().any(|ending| path.to_ascii_lowercase().ends_with(ending))
}

pub(crate) fn is_archive(content: &[u8]) -> bool {
    content.starts_with(b"PK\x03\x04") || content.starts_with(GZIP)
}

impl<R: Read + Seek> Archive<R> {
    /// Checks every name and declared size before anything is kept, and lists the entries worth having, in the
    /// order in which they are quickest to read.
    pub fn open(
        name: &str,
        mut reader: R,
        max_entries: usize,
        max_bytes: u64,
    ) -> ApiResult<(Self, Vec<Entry>)> {
        let mut measure = || {
            let (packed_bytes, mut start) = (reader.seek(SeekFrom::End(0))?, Vec::new());
            reader.rewind()?;
            reader.by_ref().take(GZIP.len() as u64).read_to_end(&mut start)?;
            reader.rewind().map(|()| (packed_bytes, start == GZIP))
        };
        let (packed_bytes, is_gzip) = measure().map_err(ApiError::unavailable)?;
        let mut listing =
            Listing::new(name, max_entries, max_bytes.min(Limits::expansion_bytes(packed_bytes)));
        let content = if is_gzip {
            Content::Tar(Box::new(Tarball::open(name, reader, &mut listing)?))
        } else {
            Content::Zip(open_zip(name, reader, &mut listing)?)
        };
        Ok((Self { name: name.to_owned(), content }, listing.finish()?))
    }

    /// Passes an entry's content to `take` in pieces, and never more than the entry declared.
    pub fn read(&mut self, entry: &Entry, mut take: impl FnMut(&[u8]) -> ApiResult<()>) -> ApiResult<()> {
        let damaged = |cause: &dyn Display| unreadable(&self.name, format!("{}: {cause}", entry.path));
        let mut file: Box<dyn Read> = match &mut self.content {
            Content::Zip(zip) => {
                Box::new(zip.by_index(entry.place as usize).map_err(|error| damaged(&error))?)
            }
            Content::Tar(tar) => {
                Box::new(tar.part(entry.place, entry.size).map_err(|error| damaged(&error))?)
            }
        };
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

fn open_zip<R: Read + Seek>(name: &str, reader: R, listing: &mut Listing) -> ApiResult<ZipArchive<R>> {
    let mut zip = ZipArchive::new(reader).map_err(|error| unreadable(name, error))?;
    listing.check_count(zip.len())?;
    for index in 0..zip.len() {
        let file = zip.by_index_raw(index).map_err(|error| unreadable(name, error))?;
        let path = file.name().map_err(|error| unreadable(name, error))?;
        listing.add(&path, index as u64, file.size(), file.is_symlink())?;
    }
    Ok(zip)
}

fn unreadable(name: &str, cause: impl Display) -> ApiError {
    ApiError::unprocessable(format!("{name} cannot be unpacked: {cause}"))
}
