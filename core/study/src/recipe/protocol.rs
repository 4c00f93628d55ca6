use serde::{Deserialize, Serialize};

use super::require_within;
use crate::Result;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(tag = "name", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Protocol {
    /// `cross-session` where most subjects have several sessions, else `cross-subject`.
    Auto {},
    CrossSession {
        /// One model for all subjects, in place of one each.
        #[serde(default)]
        pooled: bool,
        #[serde(default)]
        test: TestSessions,
    },
    CrossSubject {
        /// By default each subject is a fold.
        folds: Option<usize>,
    },
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TestSessions {
    #[default]
    Last,
    Each,
}

impl Protocol {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Auto {} => "auto",
            Self::CrossSession { .. } => "cross-session",
            Self::CrossSubject { .. } => "cross-subject",
        }
    }

    pub fn is_per_subject(&self) -> bool {
        matches!(self, Self::CrossSession { pooled: false, .. })
    }

    pub(super) fn check_ranges(&self) -> Result<()> {
        match *self {
            Self::CrossSubject { folds: Some(folds) } => {
                require_within("folds", folds as f64, 2.0..=10_000.0)
            }
            _ => Ok(()),
        }
    }
}
