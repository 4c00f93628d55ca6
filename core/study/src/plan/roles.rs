//! Finds the sessions that the `sessions` protocol speaks of.

use super::{Plan, Session};
use crate::Result;
use crate::error::require;
use crate::recipe::{Protocol, SessionRoles};
use crate::text::{list, same_name};

/// Positions among the plan's sessions.
pub struct Roles {
    pub train: Vec<usize>,
    pub validation: Vec<usize>,
    pub test: Vec<usize>,
}

impl Plan {
    /// Of each subject, unless it lacks one of the sessions.
    pub fn roles(&self, wanted: &SessionRoles) -> Vec<Option<Roles>> {
        let mut first = 0;
        let of_subject = |own: &[Session]| {
            let start = first;
            first += own.len();
            let named = |name: &String| {
                let is_it = |session: &Session| {
                    same_name(&session.name, name)
                        || name.strip_prefix("ses-").is_some_and(|name| same_name(&session.name, name))
                };
                Some(start + own.iter().position(is_it)?)
            };
            let [train, validation, test] = match wanted.variant() {
                Some(variant) => variant.positions().map(|at| (at < own.len()).then(|| vec![start + at])),
                None => wanted.names().map(|names| names.iter().map(named).collect()),
            };
            Some(Roles { train: train?, validation: validation?, test: test? })
        };
        self.subjects().map(of_subject).collect()
    }

    /// Those that the protocol names.
    pub fn validation_sessions(&self) -> Vec<usize> {
        let Protocol::Sessions(wanted) = &self.recipe.protocol else { return Vec::new() };
        self.roles(wanted).into_iter().flatten().flat_map(|roles| roles.validation).collect()
    }

    pub(super) fn check_roles(&self, wanted: &SessionRoles) -> Result<()> {
        let found: Vec<Roles> = self.roles(wanted).into_iter().flatten().collect();
        let needed = match wanted.variant() {
            Some(_) => "three sessions".to_owned(),
            None => format!("the sessions {}", list(wanted.names().concat())),
        };
        let known = std::collections::BTreeSet::from_iter(self.sessions.iter().map(|session| &session.name));
        require!(
            !found.is_empty(),
            "recipe: protocol: no subject has {needed}; the dataset's sessions are {}. Name others, or use \
             cross-session or cross-subject",
            list(known)
        );
        for Roles { train, validation, test } in found {
            let all = [train, validation, test].concat();
            for (at, &session) in all.iter().enumerate() {
                let name = &self.sessions[session].name;
                require!(!all[..at].contains(&session), "recipe: protocol: session {name} is named twice");
            }
        }
        Ok(())
    }
}
