//! Variants of a recipe: the candidates of a grid search, and alternatives.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::Recipe;
use crate::Result;
use crate::error::{At, invalid, require};

const MAX_VARIANTS: usize = 200;
/// What is fitted inside a fold.
const GRID_SECTIONS: [&str; 3] = ["select", "balance", "model"];
/// Nothing that decides the folds, the classes, or what is seen of a test session.
const ALTERNATIVE_SECTIONS: [&str; 6] = ["windows", "features", "select", "balance", "model", "search"];

/// Paths into a recipe, as `--set` takes them, and the value for each.
pub type Changes = Map<String, Value>;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected an object of paths and their lists of values, or a list of objects")]
pub enum Choices {
    /// Each path with a list of values, which are combined in every way.
    Product(Map<String, Value>),
    Listed(Vec<Changes>),
}

pub struct Variant {
    pub changes: Changes,
    pub recipe: Recipe,
}

impl Choices {
    fn changes(&self) -> Result<Vec<Changes>> {
        let lists = match self {
            Self::Listed(listed) => return Ok(listed.clone()),
            Self::Product(lists) => lists,
        };
        let mut all = vec![Changes::new()];
        for (path, values) in lists {
            let values = values.as_array().filter(|values| !values.is_empty());
            let values = values.ok_or_else(|| {
                invalid!("`{path}` needs a list of values; write the whole path as one key")
            })?;
            require!(
                all.len() * values.len() <= MAX_VARIANTS,
                "there are more than {MAX_VARIANTS} combinations"
            );
            let with = |changes: &Changes, value: &Value| {
                changes.clone().into_iter().chain([(path.clone(), value.clone())]).collect()
            };
            all = all.iter().flat_map(|changes| values.iter().map(|value| with(changes, value))).collect();
        }
        Ok(all)
    }

    /// `base` must not hold these choices itself.
    fn variants(&self, base: &Recipe, sections: &[&str]) -> Result<Vec<Variant>> {
        let all = self.changes()?;
        require!((1..=MAX_VARIANTS).contains(&all.len()), "list 1 to {MAX_VARIANTS} variants");
        let variant = |changes: Changes| {
            let mut written = json!(base);
            for (path, value) in &changes {
                let section = path.split(['.', '[']).next().unwrap_or_default();
                require!(
                    sections.contains(&section),
                    "`{path}` cannot vary here; these can: {}",
                    sections.join(", ")
                );
                written = Recipe::set(&written, path, value.clone())?;
            }
            Ok(Variant { recipe: Recipe::resolve(&written).at(describe(&changes))?, changes })
        };
        all.into_iter().map(variant).collect()
    }
}

impl Recipe {
    /// Empty without a grid.
    pub(crate) fn grid(&self) -> Result<Vec<Variant>> {
        let Some(grid) = &self.search.grid else { return Ok(Vec::new()) };
        let mut base = Recipe { alternatives: None, ..self.clone() };
        base.search.grid = None;
        grid.variants(&base, &GRID_SECTIONS).at("search.grid")
    }

    /// Empty without alternatives.
    pub(crate) fn alternatives(&self) -> Result<Vec<Variant>> {
        let Some(alternatives) = &self.alternatives else { return Ok(Vec::new()) };
        alternatives
            .variants(&Recipe { alternatives: None, ..self.clone() }, &ALTERNATIVE_SECTIONS)
            .at("alternatives")
    }
}

/// `model.c=0.1, select=anova`.
pub fn describe(changes: &Changes) -> String {
    let one = |(path, value): (&String, &Value)| match value {
        Value::String(text) => format!("{path}={text}"),
        other => format!("{path}={other}"),
    };
    if changes.is_empty() {
        "unchanged".to_owned()
    } else {
        changes.iter().map(one).collect::<Vec<_>>().join(", ")
    }
}
