//! Reads binary fields without ever passing the end.

#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub rest: &'a [u8],
    pub big_endian: bool,
}

impl<'a> Cursor<'a> {
    pub fn little(rest: &'a [u8]) -> Self {
        Self { rest, big_endian: false }
    }

    pub fn big(rest: &'a [u8]) -> Self {
        Self { rest, big_endian: true }
    }

    pub fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.rest.split_off(..count)
    }

    /// An integer of at most 8 bytes.
    pub fn unsigned(&mut self, width: usize) -> Option<u64> {
        let bytes = self.take(width)?.iter();
        let join = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
        Some(if self.big_endian { bytes.fold(0, join) } else { bytes.rev().fold(0, join) })
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.unsigned(4).map(|value| value as u32)
    }

    pub fn i32(&mut self) -> Option<i32> {
        self.u32().map(u32::cast_signed)
    }

    pub fn f32(&mut self) -> Option<f64> {
        self.u32().map(|bits| f32::from_bits(bits).into())
    }

    pub fn f64(&mut self) -> Option<f64> {
        self.unsigned(8).map(f64::from_bits)
    }
}
