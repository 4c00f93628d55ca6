//! The nine levels of Palushi (2025, tables 3.1 and 3.2), each for a block of two minutes.

use super::Setting::{self, High, Low, Medium};

pub const BLOCK_S: u32 = 120;
pub const LIGHT_TIMEOUT_S: u32 = 5;
pub const SCALE_TIMEOUT_S: u32 = 6;
pub const CALL_TIMEOUT_S: u32 = 20;
/// Added to the length of manual tracking.
pub const TRACKING_MARGIN_S: u32 = 5;
/// How likely each pump is to be the one that fails, in percent.
pub const PUMP_ODDS: [u32; 8] = [11, 17, 11, 17, 17, 17, 5, 5];

pub struct Level {
    /// Of each light, and of the four scales together.
    pub faults: u32,
    pub manual_spells: u32,
    pub manual_s: u32,
    pub update: Setting,
    pub response: Setting,
    pub calls: u32,
    pub own_calls: u32,
    pub pump_failures: u32,
    pub pump_failure_s: u32,
    pub label: &'static str,
}

/// From 1 to 9.
pub fn level(number: u8) -> Option<Level> {
    let (manual_spells, update, response, manual_s, calls, own_calls) = match number {
        1 => (0, Medium, High, 30, 2, 0),
        2 => (1, Medium, High, 20, 2, 1),
        3 => (1, Medium, High, 30, 3, 1),
        4 => (2, Medium, Medium, 20, 3, 2),
        5 => (2, High, Medium, 30, 4, 2),
        6 => (1, High, Medium, 70, 4, 3),
        7 => (1, High, Low, 90, 5, 4),
        8 => (1, High, Low, 105, 6, 5),
        9 => (1, High, Low, 119, 6, 6),
        _ => return None,
    };
    Some(Level {
        faults: 2 * u32::from(number),
        manual_spells,
        manual_s,
        update,
        response,
        calls,
        own_calls,
        pump_failures: u32::from(number) - 1,
        pump_failure_s: if number <= 3 { 20 } else { 30 },
        label: ["low", "medium", "high"][usize::from(number - 1) / 3],
    })
}
