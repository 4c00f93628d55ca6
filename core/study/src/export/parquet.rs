//! A table as Apache Parquet: one row group, in plain and uncompressed pages without nulls.

/// A page's length must fit 31 bits, and readers hold one page at a time.
const PAGE_ROWS: usize = 1 << 16;
const MAGIC: &[u8] = b"PAR1";

// The codes of parquet.thrift.
const FLOAT: i64 = 4;
const BYTE_ARRAY: i64 = 6;
const REQUIRED: i64 = 0;
const UTF8: i64 = 0;
const PLAIN: i64 = 0;
const RLE: i64 = 3;
const DATA_PAGE: i64 = 0;
const UNCOMPRESSED: i64 = 0;

/// Written column by column. All columns must have the same length.
pub struct Parquet {
    bytes: Vec<u8>,
    schema: Vec<Thrift>,
    chunks: Vec<Thrift>,
    rows: usize,
}

impl Parquet {
    pub fn new() -> Self {
        Self { bytes: MAGIC.to_vec(), schema: Vec::new(), chunks: Vec::new(), rows: 0 }
    }

    pub fn texts(&mut self, name: &str, values: &[&str]) {
        self.column(name, BYTE_ARRAY, values, |text, page| {
            page.extend((text.len() as u32).to_le_bytes());
            page.extend(text.as_bytes());
        });
    }

    pub fn numbers(&mut self, name: &str, values: &[f32]) {
        self.column(name, FLOAT, values, |number, page| page.extend(number.to_le_bytes()));
    }

    fn column<T>(&mut self, name: &str, kind: i64, values: &[T], encode: impl Fn(&T, &mut Vec<u8>)) {
        use Thrift::{I32, I64, List, Struct, Text};
        let start = self.bytes.len() as i64;
        for values in values.chunks(PAGE_ROWS) {
            let mut page = Vec::new();
            values.iter().for_each(|value| encode(value, &mut page));
            let data =
                Struct(vec![(1, I32(values.len() as i64)), (2, I32(PLAIN)), (3, I32(RLE)), (4, I32(RLE))]);
            let size = page.len() as i64;
            Struct(vec![(1, I32(DATA_PAGE)), (2, I32(size)), (3, I32(size)), (5, data)])
                .write(&mut self.bytes);
            self.bytes.extend(page);
        }
        let size = self.bytes.len() as i64 - start;
        let description = Struct(vec![
            (1, I32(kind)),
            (2, List(vec![I32(PLAIN)])),
            (3, List(vec![Text(name.to_owned())])),
            (4, I32(UNCOMPRESSED)),
            (5, I64(values.len() as i64)),
            (6, I64(size)),
            (7, I64(size)),
            (9, I64(start)),
        ]);
        self.chunks.push(Struct(vec![(2, I64(0)), (3, description)]));
        let mut element = vec![(1, I32(kind)), (3, I32(REQUIRED)), (4, Text(name.to_owned()))];
        element.extend((kind == BYTE_ARRAY).then_some((6, I32(UTF8))));
        self.schema.push(Struct(element));
        self.rows = values.len();
    }

    pub fn into_bytes(self) -> Vec<u8> {
        use Thrift::{I32, I64, List, Struct, Text};
        let Self { mut bytes, mut schema, chunks, rows } = self;
        let (start, rows) = (bytes.len(), rows as i64);
        schema.insert(0, Struct(vec![(4, Text("schema".into())), (5, I32(chunks.len() as i64))]));
        let group = Struct(vec![(1, List(chunks)), (2, I64((start - MAGIC.len()) as i64)), (3, I64(rows))]);
        Struct(vec![
            (1, I32(1)),
            (2, List(schema)),
            (3, I64(rows)),
            (4, List(vec![group])),
            (6, Text("cogload".into())),
        ])
        .write(&mut bytes);
        bytes.extend(((bytes.len() - start) as u32).to_le_bytes());
        bytes.extend(MAGIC);
        bytes
    }
}

/// A value in Thrift's compact protocol. No number here is negative.
enum Thrift {
    I32(i64),
    I64(i64),
    Text(String),
    List(Vec<Thrift>),
    /// Field ids rise in steps of at most 15.
    Struct(Vec<(u8, Thrift)>),
}

impl Thrift {
    fn code(&self) -> u8 {
        match self {
            Self::I32(_) => 5,
            Self::I64(_) => 6,
            Self::Text(_) => 8,
            Self::List(_) => 9,
            Self::Struct(_) => 12,
        }
    }

    fn write(&self, out: &mut Vec<u8>) {
        match self {
            Self::I32(number) | Self::I64(number) => varint((number << 1) as u64, out),
            Self::Text(text) => {
                varint(text.len() as u64, out);
                out.extend(text.as_bytes());
            }
            Self::List(items) => {
                out.push((items.len().min(15) as u8) << 4 | items.first().map_or(12, Self::code));
                if items.len() >= 15 {
                    varint(items.len() as u64, out);
                }
                items.iter().for_each(|item| item.write(out));
            }
            Self::Struct(fields) => {
                let mut last = 0;
                for (id, value) in fields {
                    out.push((id - std::mem::replace(&mut last, *id)) << 4 | value.code());
                    value.write(out);
                }
                out.push(0);
            }
        }
    }
}

fn varint(mut number: u64, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}
