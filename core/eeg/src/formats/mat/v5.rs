//! MAT files of level 5, which MATLAB writes with `-v6` and, compressed, with `-v7`.
//!
//! Everything is an element: a type, a size and content. An array's content is further elements: flags,
//! dimensions, name, then its values or, for a struct, its field names and one array for each field and element.

use std::borrow::Cow;
use std::io::Read;

use flate2::bufread::ZlibDecoder;

use super::{Array, Value};
use crate::error::unreadable;
use crate::formats::cursor::Cursor;
use crate::formats::limits;
use crate::formats::numbers::{Kind, element_count};
use crate::{Error, Result};

const ARRAY: u32 = 14;
const COMPRESSED: u32 = 15;
const STRUCT_CLASS: u32 = 2;
const CHAR_CLASS: u32 = 4;
const NUMERIC_CLASSES: std::ops::RangeInclusive<u32> = 6..=15;
const COMPLEX_FLAG: u32 = 0x800;
const MAX_DIMENSIONS: usize = 32;
const MAX_FIELDS: u64 = 10_000;

pub(super) struct File<'a> {
    /// The content of each variable's array element, from the offset on.
    variables: Vec<(Cow<'a, [u8]>, usize)>,
    big_endian: bool,
}

pub(super) enum Node<'a> {
    File(&'a File<'a>),
    Array(Cursor<'a>),
}

/// The start of an array's content.
struct Head<'a> {
    flags: u32,
    dimensions: Vec<usize>,
    name: &'a [u8],
    body: Cursor<'a>,
}

fn damaged() -> Error {
    unreadable!("the MAT file is cut short or damaged; copy it again")
}

/// The type and content of the next element.
fn element<'a>(cursor: &mut Cursor<'a>) -> Option<(u32, Cursor<'a>)> {
    let word = cursor.u32()?;
    // Content of up to four bytes shares eight with its type and size.
    if word >> 16 != 0 {
        return Some((
            word & 0xffff,
            Cursor { rest: cursor.take(4)?.get(..word as usize >> 16)?, ..*cursor },
        ));
    }
    let size = cursor.u32()? as usize;
    let rest = cursor.take(size)?;
    if word != COMPRESSED {
        cursor.take((size.next_multiple_of(8) - size).min(cursor.rest.len()));
    }
    Some((word, Cursor { rest, ..*cursor }))
}

impl<'a> File<'a> {
    pub fn unpack(bytes: &'a [u8], big_endian: bool) -> Result<Self> {
        let mut cursor = Cursor { rest: bytes, big_endian };
        let mut allowed = limits::expansion_bytes(bytes.len() as u64);
        let mut variables = Vec::new();
        while cursor.rest.len() >= 8 {
            limits::check("variables", variables.len() as u64, MAX_FIELDS)?;
            match element(&mut cursor).ok_or_else(damaged)? {
                (ARRAY, content) => variables.push((Cow::Borrowed(content.rest), 0)),
                (COMPRESSED, packed) => {
                    let mut content = Vec::new();
                    let unpacked = ZlibDecoder::new(packed.rest).take(allowed + 1).read_to_end(&mut content);
                    let left = allowed.checked_sub(unpacked.map_err(|_| damaged())? as u64);
                    allowed = left.ok_or_else(|| unreadable!("it unpacks to over 100 times its size"))?;
                    // Past the type and size of the array within.
                    variables.push((Cow::Owned(content), 8));
                }
                _ => {}
            }
        }
        Ok(Self { variables, big_endian })
    }

    fn variables(&self) -> impl Iterator<Item = (Cow<'_, str>, Cursor<'_>)> {
        self.variables.iter().filter_map(|(content, offset)| {
            let content = Cursor { rest: content.get(*offset..)?, big_endian: self.big_endian };
            Some((text(Head::read(content)?.name), content)).filter(|(name, _)| !name.is_empty())
        })
    }
}

impl<'a> Head<'a> {
    /// `None` for an empty array, which may have no content at all.
    fn read(mut body: Cursor<'a>) -> Option<Self> {
        let flags = element(&mut body)?.1.u32()?;
        let mut lengths = element(&mut body)?.1;
        let dimensions =
            std::iter::from_fn(|| lengths.u32()).take(MAX_DIMENSIONS).map(|n| n as usize).collect();
        Some(Self { flags, dimensions, name: element(&mut body)?.1.rest, body })
    }

    /// Of a struct; `body` is then at its first value.
    fn field_names(&mut self) -> Result<Vec<Cow<'a, str>>> {
        if self.flags & 0xff != STRUCT_CLASS {
            return Ok(Vec::new());
        }
        let width = element(&mut self.body).and_then(|(_, mut width)| width.u32()).ok_or_else(damaged)?;
        let names = element(&mut self.body).ok_or_else(damaged)?.1.rest.chunks(width.max(1) as usize);
        limits::check("fields in a struct", names.len() as u64, MAX_FIELDS)?;
        Ok(names.map(text).collect())
    }
}

/// A name, which MATLAB keeps to 63 characters.
fn text(padded: &[u8]) -> Cow<'_, str> {
    let length = padded.iter().take(64).take_while(|&&byte| byte != 0).count();
    String::from_utf8_lossy(&padded[..length])
}

impl<'a> Node<'a> {
    fn head(&self) -> Option<Head<'a>> {
        if let Self::Array(content) = self { Head::read(*content) } else { None }
    }
}

impl Value for Node<'_> {
    fn field_names(&self) -> Result<Vec<String>> {
        Ok(match (self, self.head()) {
            (Self::File(file), _) => file.variables().map(|(name, _)| name.into_owned()).collect(),
            (_, Some(mut head)) => head.field_names()?.into_iter().map(Cow::into_owned).collect(),
            (_, None) => Vec::new(),
        })
    }

    fn fields(&self, name: &str) -> Result<Vec<Self>> {
        if let Self::File(file) = *self {
            return Ok(file
                .variables()
                .filter(|found| found.0 == name)
                .map(|found| Self::Array(found.1))
                .collect());
        }
        let Some(mut head) = self.head() else { return Ok(Vec::new()) };
        let names = head.field_names()?;
        let Some(wanted) = names.iter().position(|known| known == name) else { return Ok(Vec::new()) };
        let elements = element_count(&head.dimensions);
        limits::check_events(elements)?;
        let mut values = Vec::new();
        for index in 0..elements * names.len() {
            let (_, content) = element(&mut head.body).ok_or_else(damaged)?;
            values.extend((index % names.len() == wanted).then_some(Self::Array(content)));
        }
        Ok(values)
    }

    fn array(&self) -> Result<Option<Array<'_>>> {
        let Some(Head { flags, dimensions, mut body, .. }) = self.head() else { return Ok(None) };
        let is_text = flags & 0xff == CHAR_CLASS;
        if !(is_text || NUMERIC_CLASSES.contains(&(flags & 0xff))) || flags & COMPLEX_FLAG != 0 {
            return Ok(None);
        }
        let Some((stored, content)) = element(&mut body) else { return Ok(None) };
        // Values are stored in the narrowest type that holds them, whatever their class. 16 to 18 are Unicode.
        let kind = match stored {
            1 if !is_text => Kind::I8,
            1 | 2 | 16 => Kind::U8,
            3 => Kind::I16,
            4 | 17 => Kind::U16,
            5 => Kind::I32,
            6 | 18 => Kind::U32,
            7 => Kind::F32,
            9 => Kind::F64,
            12 => Kind::I64,
            13 => Kind::U64,
            _ => return Err(damaged()),
        };
        let Cursor { rest: bytes, big_endian } = content;
        Ok(Some(Array { dimensions, is_text, bytes: Cow::Borrowed(bytes), kind, big_endian }))
    }
}
