//! When a competition takes submissions.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::Result;
use crate::error::require;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Phase {
    #[schema(example = "final")]
    pub name: String,
    /// By default when the phase before it ends, or at once.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub starts_at: Option<DateTime<Utc>>,
    /// The deadline, with its time zone.
    #[schema(value_type = String, format = DateTime, example = "2030-07-31T23:59:59Z")]
    pub ends_at: DateTime<Utc>,
    /// Takes the place of the competition's.
    #[schema(minimum = 1)]
    pub daily_limit: Option<u32>,
}

/// Phases in order. Without any, a competition is open until it is closed.
pub struct Schedule(Vec<Phase>);

pub enum Stage<'a> {
    /// For this phase to start.
    Waiting(&'a Phase),
    Open(Option<&'a Phase>),
    Ended,
}

impl Schedule {
    pub fn new(phases: Vec<Phase>) -> Result<Self> {
        for (index, Phase { name, starts_at, ends_at, daily_limit }) in phases.iter().enumerate() {
            require!(phases[..index].iter().all(|other| other.name != *name), "two phases are named {name}");
            require!(*daily_limit != Some(0), "the daily_limit of phase {name} must be at least 1");
            require!(starts_at.is_none_or(|start| start < *ends_at), "phase {name} ends before it starts");
            if let Some(before) = phases[..index].last() {
                require!(
                    *ends_at > before.ends_at && starts_at.is_none_or(|start| start >= before.ends_at),
                    "phase {name} must come after phase {}, which ends at {}",
                    before.name,
                    before.ends_at
                );
            }
        }
        Ok(Self(phases))
    }

    pub fn phases(&self) -> &[Phase] {
        &self.0
    }

    pub fn stage(&self, now: DateTime<Utc>) -> Stage<'_> {
        match self.0.iter().find(|phase| now <= phase.ends_at) {
            Some(phase) if phase.starts_at.is_some_and(|start| now < start) => Stage::Waiting(phase),
            None if !self.0.is_empty() => Stage::Ended,
            phase => Stage::Open(phase),
        }
    }
}
