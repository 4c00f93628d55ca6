//! The folds of the `sessions` protocol.

use super::{Fold, Table};
use crate::plan::Plan;
use crate::recipe::SessionRoles;

/// A network's training part includes the validation sessions, which it sets aside itself.
pub fn folds(plan: &Plan, table: &Table, wanted: &SessionRoles, warnings: &mut Vec<String>) -> Vec<Fold> {
    let uses_validation = wanted.mixes() || plan.recipe.model.classifier.is_network();
    let mut folds = Vec::new();
    for (own, roles) in plan.subjects().zip(plan.roles(wanted)) {
        let name = format!("subject {}", own[0].subject);
        let Some(mut roles) = roles else {
            warnings.push(format!("{name} was not tested: it lacks one of the protocol's sessions"));
            continue;
        };
        if uses_validation {
            roles.train.append(&mut roles.validation);
        }
        let rows = |sessions: &[usize]| table.rows_where(|origin| sessions.contains(&origin.session));
        folds.push(Fold { name, train: rows(&roles.train), test: rows(&roles.test) });
    }
    folds
}
