//! Seeded event schedules for NASA's Multi-Attribute Task Battery II.

mod block;
mod levels;
mod script;

use std::fmt::Write;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::levels::BLOCK_S;
use crate::Result;
use crate::error::{invalid, require};

const MAX_BLOCKS: usize = 100;
/// MATB-II starts its timer at 0 s and its tasks at 1 s.
const FIRST_BLOCK_S: u32 = 2;

#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"levels": [5, 2, 4, 6, 8], "seed": 1})))]
pub struct MatbDesign {
    /// One block of 120 s for each, from 1 (easiest) to 9.
    #[schema(value_type = Vec<u32>)]
    pub levels: Vec<u8>,
    #[serde(default)]
    pub seed: u64,
    /// After each block, for a rating.
    #[serde(default = "default_pause_s")]
    #[schema(default = 20)]
    pub pause_s: u32,
    /// How far into the recording MATB-II's timer starts.
    #[serde(default)]
    pub offset_s: f64,
}

fn default_pause_s() -> u32 {
    20
}

#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub struct MatbSchedule {
    #[schema(example = 702)]
    pub duration_s: u32,
    /// The content of MATB-II's `MATB_EVENTS.xml`.
    pub events_xml: String,
    /// A BIDS `events.tsv` with a row for each block: `onset`, `duration`, `trial_type` and `level`.
    pub events_tsv: String,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Setting {
    Low,
    Medium,
    High,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Event {
    Light { green: bool },
    Scale { number: usize, up: bool },
    Manual { update: Setting, response: Setting },
    Automatic,
    RadioOn,
    Call { own: bool, radio: usize, frequency: usize },
    RadioOff,
    PumpFails(usize),
    PumpFixed(usize),
}

impl MatbDesign {
    pub fn schedule(&self) -> Result<MatbSchedule> {
        require!(
            (1..=MAX_BLOCKS).contains(&self.levels.len()),
            "`levels` must list 1 to {MAX_BLOCKS} levels"
        );
        require!(self.pause_s <= 3600, "`pause_s` is {}; it must be at most 3600", self.pause_s);
        require!(
            (0.0..=86_400.0).contains(&self.offset_s),
            "`offset_s` is {}; it must be from 0 to 86400",
            self.offset_s
        );
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        let (mut events, mut start_s) = (Vec::new(), FIRST_BLOCK_S);
        let mut events_tsv = String::from("onset\tduration\ttrial_type\tlevel\n");
        for &number in &self.levels {
            let level = levels::level(number)
                .ok_or_else(|| invalid!("there is no level {number}; they run from 1 to 9"))?;
            events.extend(
                block::events(&level, &mut rng).into_iter().map(|(at_s, event)| (start_s + at_s, event)),
            );
            writeln!(
                events_tsv,
                "{}\t{BLOCK_S}\t{}\t{number}",
                self.offset_s + f64::from(start_s),
                level.label
            )
            .expect("a string takes any text");
            start_s += BLOCK_S + self.pause_s;
        }
        Ok(MatbSchedule { duration_s: start_s, events_xml: script::xml(&events, start_s), events_tsv })
    }
}
