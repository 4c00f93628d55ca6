//! What one recording may hold. Each limit is checked before the memory that it guards is taken.

use crate::error::unreadable;
use crate::{Error, Result};

/// Two hours of 256 channels at 1 kHz are 13.7 GiB in double precision.
pub const MAX_FILE_BYTES: u64 = 16 << 30;
const MAX_CHANNELS: u64 = 2048;
const MAX_RATE_HZ: f64 = 100_000.0;
const MIN_RATE_HZ: f64 = 1e-8;
/// Of all channels together: 16 GB in memory.
const MAX_SAMPLES: u64 = 4_000_000_000;
const MAX_EVENTS: u64 = 1_000_000;
/// No sensor gives more, and sums of squares stay finite in single precision below it.
pub(super) const MAX_MAGNITUDE: f64 = 1e14;

/// What this many compressed bytes may unpack to. Signals shrink by a factor of 2 to 10, so only content that
/// is made to fill a disk or the memory comes near it.
pub fn expansion_bytes(packed_bytes: u64) -> u64 {
    packed_bytes.saturating_mul(100).saturating_add(64 << 20)
}

pub fn check_file(bytes: u64) -> Result<()> {
    check("bytes", bytes, MAX_FILE_BYTES)
}

pub(super) fn check_size(channels: usize, samples_in_all: usize) -> Result<()> {
    check("channels", channels as u64, MAX_CHANNELS)?;
    check("samples", samples_in_all as u64, MAX_SAMPLES)
}

pub(super) fn check_events(events: usize) -> Result<()> {
    check("events", events as u64, MAX_EVENTS)
}

pub(super) fn check_rate(rate_hz: f64) -> Result<f64> {
    if (MIN_RATE_HZ..=MAX_RATE_HZ).contains(&rate_hz) {
        return Ok(rate_hz);
    }
    Err(unreadable!("its sampling rate is {rate_hz} Hz; it must be above 0 and at most {MAX_RATE_HZ} Hz"))
}

pub(super) fn check(what: &'static str, found: u64, limit: u64) -> Result<()> {
    if found > limit { Err(Error::OverLimit { what, found, limit }) } else { Ok(()) }
}
