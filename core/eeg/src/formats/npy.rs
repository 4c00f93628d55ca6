//! NumPy's `.npy`: a Python dictionary that describes the array, then its values.

use super::cursor::Cursor;
use super::numbers::{Kind, Numbers};
use super::{Context, matrix};
use crate::error::unreadable;
use crate::{Recording, Result};

const MAGIC: &[u8] = b"\x93NUMPY";

pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

pub(super) fn read(bytes: &[u8], context: &Context) -> Result<Recording> {
    let damaged = || unreadable!("the header of this .npy file is damaged");
    let mut cursor = Cursor::little(&bytes[MAGIC.len()..]);
    let major = cursor.take(2).ok_or_else(damaged)?[0];
    let length = cursor.unsigned(if major == 1 { 2 } else { 4 }).ok_or_else(damaged)?;
    let header = String::from_utf8_lossy(cursor.take(length as usize).ok_or_else(damaged)?).replace('"', "'");
    let value = |key: &str| Some(header.split_once(key)?.1.split_once(':')?.1.trim_start());

    let stored = value("'descr'").and_then(|rest| rest.split('\'').nth(1)).ok_or_else(damaged)?;
    let kind = match stored.trim_start_matches(['<', '>', '|', '=']) {
        "i1" => Kind::I8,
        "u1" => Kind::U8,
        "i2" => Kind::I16,
        "u2" => Kind::U16,
        "i4" => Kind::I32,
        "u4" => Kind::U32,
        "i8" => Kind::I64,
        "u8" => Kind::U64,
        "f4" => Kind::F32,
        "f8" => Kind::F64,
        _ => return Err(unreadable!("the array does not hold plain numbers; save it as float32 or float64")),
    };
    let shape =
        value("'shape'").and_then(|rest| rest.strip_prefix('(')?.split_once(')')).ok_or_else(damaged)?;
    let lengths = shape.0.split(',').map(|length| length.trim().trim_end_matches('L'));
    let dimensions: Option<Vec<usize>> =
        lengths.filter(|text| !text.is_empty()).map(|text| text.parse().ok()).collect();
    let mut dimensions = dimensions.ok_or_else(damaged)?;
    if !value("'fortran_order'").ok_or_else(damaged)?.starts_with("True") {
        dimensions.reverse();
    }
    let values = Numbers { bytes: cursor.rest, kind, big_endian: stored.starts_with('>') };
    matrix::read("npy", &dimensions, values, None, context)
}
