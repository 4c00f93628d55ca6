//! Arrays of binary numbers, and the channels in them.

/// Frames that are spread over the channels at a time, so that they stay in the processor's cache.
const BLOCK_FRAMES: usize = 128;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

#[derive(Clone, Copy)]
pub(super) struct Numbers<'a> {
    pub bytes: &'a [u8],
    pub kind: Kind,
    pub big_endian: bool,
}

impl Kind {
    pub fn width(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }
}

impl Numbers<'_> {
    pub fn len(&self) -> usize {
        self.bytes.len() / self.kind.width()
    }

    pub fn to_vec(self) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.len());
        self.visit(0, 1, self.len(), |value| values.push(value));
        values
    }

    /// Appends whole frames, each with one value for every channel in turn.
    pub fn append_frames(&self, gains: &[f64], channels: &mut [Vec<f32>]) {
        let width = channels.len();
        let frames = self.len().checked_div(width).unwrap_or(0);
        channels.iter_mut().for_each(|samples| samples.reserve(frames));
        for first in (0..frames).step_by(BLOCK_FRAMES) {
            let count = BLOCK_FRAMES.min(frames - first);
            for (index, (samples, gain)) in channels.iter_mut().zip(gains).enumerate() {
                self.visit(first * width + index, width, count, |value| samples.push((value * gain) as f32));
            }
        }
    }

    /// One channel for each gain. Unless they are `interleaved`, each is stored whole before the next.
    pub fn channels(&self, gains: &[f64], interleaved: bool) -> Vec<Vec<f32>> {
        let mut channels = vec![Vec::new(); gains.len()];
        if interleaved {
            self.append_frames(gains, &mut channels);
            return channels;
        }
        for (index, (samples, gain)) in channels.iter_mut().zip(gains).enumerate() {
            let count = self.len() / gains.len();
            samples.reserve_exact(count);
            self.visit(index * count, 1, count, |value| samples.push((value * gain) as f32));
        }
        channels
    }

    fn visit(&self, first: usize, step: usize, count: usize, mut take: impl FnMut(f64)) {
        macro_rules! visit {
            ($number:ty) => {{
                let stored = self.bytes.as_chunks().0[first..].iter().step_by(step).take(count);
                if self.big_endian {
                    stored.for_each(|&bytes| take(<$number>::from_be_bytes(bytes) as f64))
                } else {
                    stored.for_each(|&bytes| take(<$number>::from_le_bytes(bytes) as f64))
                }
            }};
        }
        match self.kind {
            Kind::I8 => visit!(i8),
            Kind::U8 => visit!(u8),
            Kind::I16 => visit!(i16),
            Kind::U16 => visit!(u16),
            Kind::I32 => visit!(i32),
            Kind::U32 => visit!(u32),
            Kind::I64 => visit!(i64),
            Kind::U64 => visit!(u64),
            Kind::F32 => visit!(f32),
            Kind::F64 => visit!(f64),
        }
    }
}

/// The product of an array's dimensions, or the largest number where that overflows.
pub(super) fn element_count(dimensions: &[usize]) -> usize {
    dimensions.iter().fold(1, |count, &length| count.saturating_mul(length))
}
