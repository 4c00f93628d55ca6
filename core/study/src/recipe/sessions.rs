use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::require;

/// Which of each subject's sessions train, validate and test: by a variant, or by name.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct SessionRoles {
    pub variant: Option<SplitVariant>,
    pub train: Vec<String>,
    pub validation: Vec<String>,
    pub test: Vec<String>,
}

/// Demirezen's splits of a subject's first three sessions.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SplitVariant {
    G1,
    G2,
    G3,
    G4,
}

impl SplitVariant {
    /// Of the training, validation and test session.
    pub fn positions(self) -> [usize; 3] {
        match self {
            Self::G1 | Self::G2 => [0, 1, 2],
            Self::G3 | Self::G4 => [0, 2, 1],
        }
    }
}

impl SessionRoles {
    /// `g1`, if no session is named.
    pub fn variant(&self) -> Option<SplitVariant> {
        self.variant.or(self.test.is_empty().then_some(SplitVariant::G1))
    }

    /// Whether the training and validation sessions are shuffled together and halved.
    pub fn mixes(&self) -> bool {
        matches!(self.variant, Some(SplitVariant::G2 | SplitVariant::G4))
    }

    pub fn names(&self) -> [&[String]; 3] {
        [&self.train, &self.validation, &self.test]
    }

    pub fn describe(&self, is_network: bool) -> String {
        let [train, validation, test] = match self.variant() {
            Some(variant) => {
                variant.positions().map(|at| format!("the {} session", ["first", "second", "third"][at]))
            }
            None => self.names().map(|names| format!("session {}", names.join(" and "))),
        };
        let validates = self.variant().is_some() || !self.validation.is_empty();
        let rest = match (self.mixes(), is_network && validates) {
            (true, true) => format!(
                "a shuffled half of {train} and {validation}; the other half chose its epoch and trial"
            ),
            (true, false) => format!("{train} and {validation}"),
            (false, true) => format!("{train}; {validation} chose its epoch and trial"),
            (false, false) => train,
        };
        format!("For each subject, {test} was tested by a model trained on {rest}.")
    }

    pub(super) fn check_ranges(&self) -> Result<()> {
        if self.names().iter().all(|names| names.is_empty()) {
            return Ok(());
        }
        require!(self.variant.is_none(), "give a `variant` or the sessions' names, but not both");
        require!(!self.train.is_empty() && !self.test.is_empty(), "name the `train` and the `test` sessions");
        Ok(())
    }
}
