//! Guesses about single channels.

use std::collections::BTreeMap;

use super::units::microvolts;
use crate::{ChannelKind, channels};

/// Channel names by doubt, so that a fault common to a whole cap is one warning.
#[derive(Default)]
pub(super) struct Doubts(BTreeMap<&'static str, Vec<String>>);

impl Doubts {
    pub fn note(&mut self, doubt: &'static str, channel: &str) {
        self.0.entry(doubt).or_default().push(channel.to_owned());
    }

    /// Microvolts in one of `unit`. A channel in another unit is no electrode, unless its name says that it is.
    pub fn settle_unit(&mut self, name: &str, unit: &str, kind: &mut ChannelKind) -> f64 {
        let factor = microvolts(unit).filter(|_| *kind != ChannelKind::Trigger);
        if factor.is_none() && !matches!(kind, ChannelKind::Trigger | ChannelKind::Misc) {
            if unit.is_empty() || channels::kind(name) == *kind {
                self.note("no known unit of voltage, so taken as µV", name);
            } else {
                *kind = ChannelKind::Misc;
            }
        }
        factor.unwrap_or(1.0)
    }

    pub fn into_warnings(self) -> impl Iterator<Item = String> {
        self.0.into_iter().map(|(doubt, names)| format!("{doubt}: {}", names.join(", ")))
    }
}
