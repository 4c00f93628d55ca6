//! Numbers from HDF5 datasets. The library finds them; as it believes the sizes that a file states, those are
//! checked here, and compressed chunks are unpacked here within them.

use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};

use flate2::bufread::ZlibDecoder;
use hdf5_pure::{Chunk, DType, Dataset, File};

use super::limits;
use super::numbers::{Kind, element_count};
use crate::error::unreadable;
use crate::{Error, Result};

pub(super) const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";
const DEFLATE: u16 = 1;
const SHUFFLE: u16 = 2;
const CHECKSUM: u16 = 3;

impl From<hdf5_pure::Error> for Error {
    fn from(error: hdf5_pure::Error) -> Self {
        unreadable!("its HDF5 structure cannot be read: {error}")
    }
}

fn damaged() -> Error {
    unreadable!("its HDF5 structure is damaged")
}

pub(super) fn open<T>(bytes: &[u8], read: impl FnOnce(&File) -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(|| read(&File::from_bytes(bytes.to_vec())?)))
        .unwrap_or_else(|_| Err(damaged()))
}

/// From the fastest to the slowest, if the file is large enough to hold the dataset.
pub(super) fn dimensions(file: &File, dataset: &Dataset) -> Result<Vec<usize>> {
    let (width, shape) = (dataset.element_size()?, dataset.shape()?);
    for shape in dataset.chunk_shape()?.iter().chain([&shape]) {
        let size = shape.iter().fold(width.max(1), |size, &length| size.saturating_mul(length.max(1)));
        limits::check("bytes in one array", size, limits::expansion_bytes(file.as_bytes().len() as u64))?;
    }
    Ok(shape.iter().rev().map(|&length| length as usize).collect())
}

/// `None` unless the dataset holds plain numbers. They are taken as little-endian, as on every machine that
/// runs MATLAB 7.3 or g.Recorder.
pub(super) fn numbers(file: &File, dataset: &Dataset) -> Result<Option<(Kind, Vec<u8>)>> {
    let kind = match dataset.dtype()? {
        DType::I8 => Kind::I8,
        DType::U8 => Kind::U8,
        DType::I16 => Kind::I16,
        DType::U16 => Kind::U16,
        DType::I32 => Kind::I32,
        DType::U32 => Kind::U32,
        DType::I64 => Kind::I64,
        DType::U64 => Kind::U64,
        DType::F32 => Kind::F32,
        DType::F64 => Kind::F64,
        _ => return Ok(None),
    };
    let dimensions = dimensions(file, dataset)?;
    let bytes = if dataset.filters().is_empty() {
        dataset.read_raw()?
    } else {
        gather(file, dataset, &dimensions, kind.width())?
    };
    if bytes.len() == element_count(&dimensions) * kind.width() {
        Ok(Some((kind, bytes)))
    } else {
        Err(damaged())
    }
}

/// Copies each chunk to its place, one run along the fastest dimension at a time.
fn gather(file: &File, dataset: &Dataset, dimensions: &[usize], width: usize) -> Result<Vec<u8>> {
    let reversed = |lengths: &[u64]| lengths.iter().rev().map(|&length| length as usize).collect::<Vec<_>>();
    let shape = reversed(&dataset.chunk_shape()?.unwrap_or_default());
    if shape.len() != dimensions.len() || shape.is_empty() || shape.contains(&0) {
        return Err(damaged());
    }
    let (chunks, filters) = (dataset.chunks()?, dataset.filters());
    let needed = dimensions.iter().zip(&shape).map(|(whole, part)| whole.div_ceil(*part));
    if chunks.len() > needed.product() {
        return Err(damaged());
    }
    let mut bytes = vec![0; element_count(dimensions) * width];
    for chunk in chunks {
        let corner = reversed(&chunk.offset);
        let content =
            unpack(file, &chunk, &filters, element_count(&shape) * width, width).ok_or_else(damaged)?;
        if corner.len() != shape.len() || corner.iter().zip(dimensions).any(|(at, length)| at >= length) {
            return Err(damaged());
        }
        let run_bytes = shape[0].min(dimensions[0] - corner[0]) * width;
        'runs: for (mut index, run) in content.chunks(shape[0] * width).enumerate() {
            let (mut place, mut stride) = (corner[0], 1);
            for axis in 1..shape.len() {
                let at = corner[axis] + index % shape[axis];
                // Chunks at the edge reach past the dataset.
                if at >= dimensions[axis] {
                    continue 'runs;
                }
                stride *= dimensions[axis - 1];
                (place, index) = (place + at * stride, index / shape[axis]);
            }
            bytes[place * width..][..run_bytes].copy_from_slice(&run[..run_bytes]);
        }
    }
    Ok(bytes)
}

fn unpack(file: &File, chunk: &Chunk, filters: &[u16], size: usize, width: usize) -> Option<Vec<u8>> {
    let mut content =
        file.as_bytes().get(chunk.address as usize..)?.get(..chunk.storage_size as usize)?.to_vec();
    let applied =
        filters.iter().take(32).enumerate().filter(|(index, _)| chunk.filter_mask >> index & 1 == 0);
    for (_, &filter) in applied.rev() {
        match filter {
            DEFLATE => {
                let packed = std::mem::take(&mut content);
                ZlibDecoder::new(&packed[..]).take(size as u64 + 4).read_to_end(&mut content).ok()?;
            }
            SHUFFLE => {
                let count = content.len() / width;
                content = (0..count * width).map(|at| content[at % width * count + at / width]).collect();
            }
            CHECKSUM => content.truncate(content.len().checked_sub(4)?),
            _ => return None,
        }
    }
    (content.len() == size).then_some(content)
}
