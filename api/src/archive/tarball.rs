//! A tar.gz has no index, so it is read once for its names and once more for its content.

use std::cell::Cell;
use std::io::{self, Read, Seek};

use flate2::read::MultiGzDecoder;

use super::{Listing, unreadable};
use crate::error::ApiResult;

/// What may lie between two entries: headers, long names and extended attributes.
const HEADER_BYTES: u64 = 1 << 20;

pub(super) struct Tarball<R> {
    /// `None` only after a failed rewind.
    stream: Option<MultiGzDecoder<R>>,
    /// In the unpacked tar.
    position: u64,
}

/// Stops the tar reader from gathering a name of any size in memory.
struct Rationed<'a, R> {
    inner: R,
    left: &'a Cell<u64>,
}

impl<R: Read> Read for Rationed<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        let left = self.left.get().checked_sub(count as u64);
        self.left.set(
            left.ok_or_else(|| io::Error::other("a header, or what follows the last entry, is too long"))?,
        );
        Ok(count)
    }
}

impl<R: Read + Seek> Tarball<R> {
    pub fn open(name: &str, reader: R, listing: &mut Listing) -> ApiResult<Self> {
        let (mut stream, left) = (MultiGzDecoder::new(reader), Cell::new(HEADER_BYTES));
        // The tar reader's messages quote raw bytes of what is no tar at all.
        let damaged = |error: io::Error| {
            let cause = error.to_string();
            unreadable(name, if cause.contains("field") { "it is not a tar.gz" } else { &cause })
        };
        let mut tar = tar::Archive::new(Rationed { inner: &mut stream, left: &left });
        let mut end = 0;
        for (index, entry) in tar.entries().map_err(damaged)?.enumerate() {
            listing.check_count(index + 1)?;
            let entry = entry.map_err(damaged)?;
            let (kind, place, size) = (entry.header().entry_type(), entry.raw_file_position(), entry.size());
            // Ordinary headers are not counted, so that a limit means the same as for a zip.
            listing.spend(place.saturating_sub(end).saturating_sub(4096))?;
            if kind.is_dir() || kind.is_pax_global_extensions() {
                listing.spend(size)?;
            } else {
                listing.add(&String::from_utf8_lossy(&entry.path_bytes()), place, size, !kind.is_file())?;
            }
            end = place.saturating_add(size);
            left.set(size.saturating_add(HEADER_BYTES));
        }
        // The checksum comes last.
        left.set(HEADER_BYTES);
        io::copy(&mut tar.into_inner(), &mut io::sink()).map_err(damaged)?;
        Ok(Self { stream: Some(stream), position: u64::MAX })
    }

    /// It must be read to its end.
    pub fn part(&mut self, offset: u64, size: u64) -> io::Result<impl Read> {
        let mut stream = self.stream.take().ok_or(io::ErrorKind::BrokenPipe)?;
        if offset < self.position {
            let mut reader = stream.into_inner();
            reader.rewind()?;
            (stream, self.position) = (MultiGzDecoder::new(reader), 0);
        }
        let stream = self.stream.insert(stream);
        io::copy(&mut stream.take(offset - self.position), &mut io::sink())?;
        self.position = offset + size;
        Ok(stream.take(size))
    }
}
