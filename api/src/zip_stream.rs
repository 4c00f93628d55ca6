//! Sends stored files as one zip, which is never whole in memory or on disk.

use std::io::{self, BufWriter, Write};

use axum::body::Body;
use bytes::Bytes;
use cogload_store::{LabStore, StoredFile};
use futures_util::{TryStreamExt, stream};
use tokio::runtime::Handle;
use tokio::sync::mpsc;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

const PIECE_BYTES: usize = 1 << 16;

type Pieces = mpsc::Sender<io::Result<Bytes>>;

/// Nothing is compressed, as signals hardly shrink. Every entry has the same date, so the zip says nothing of when
/// or in which order its files were made.
pub(crate) fn body(lab: LabStore, files: Vec<StoredFile>) -> Body {
    let (pieces, mut received) = mpsc::channel(4);
    tokio::task::spawn_blocking(move || write(&lab, &files, &pieces));
    Body::from_stream(stream::poll_fn(move |context| received.poll_recv(context)))
}

fn write(lab: &LabStore, files: &[StoredFile], pieces: &Pieces) {
    let mut zip = ZipWriter::new_stream(BufWriter::with_capacity(PIECE_BYTES, Sender(pieces)));
    let mut add = |file: &StoredFile| {
        let options = SimpleFileOptions::DEFAULT
            .compression_method(CompressionMethod::Stored)
            .large_file(file.size >= 1 << 31);
        zip.start_file(&file.path, options)?;
        let runtime = Handle::current();
        let mut content =
            Box::pin(runtime.block_on(lab.object_stream(&file.hash, None)).map_err(io::Error::other)?);
        while let Some(piece) = runtime.block_on(content.try_next()).map_err(io::Error::other)? {
            zip.write_all(&piece)?;
        }
        Ok::<_, io::Error>(())
    };
    match files.iter().try_for_each(&mut add) {
        Ok(()) => drop(zip.finish()),
        // Sent before the writer is dropped and ends the zip, which would make a part of it look whole.
        Err(error) if !pieces.is_closed() => {
            tracing::error!("cannot send a zip: {error}");
            drop(pieces.blocking_send(Err(error)));
        }
        Err(_) => {}
    }
}

struct Sender<'a>(&'a Pieces);

impl Write for Sender<'_> {
    fn write(&mut self, piece: &[u8]) -> io::Result<usize> {
        self.0.blocking_send(Ok(Bytes::copy_from_slice(piece))).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
