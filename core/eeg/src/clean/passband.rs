//! The edges of a filter, checked against the sampling rate.

use crate::{Error, Result, error::positive};

pub(super) fn check(rate_hz: f64, low_hz: Option<f64>, high_hz: Option<f64>) -> Result<()> {
    positive("sampling rate", rate_hz)?;
    for edge_hz in [low_hz, high_hz].into_iter().flatten() {
        if positive("edge of a filter in Hz", edge_hz)? >= rate_hz / 2.0 {
            return Err(Error::AboveNyquist { edge_hz, rate_hz });
        }
    }
    match low_hz.zip(high_hz) {
        Some((low_hz, high_hz)) if low_hz >= high_hz => Err(Error::NotABand { low_hz, high_hz }),
        _ => Ok(()),
    }
}
