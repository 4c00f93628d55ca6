//! Lays what the user wrote over the preset that it extends.

use serde_json::{Map, Value, json};

use super::{Recipe, explain, presets};
use crate::Result;
use crate::error::{At, invalid, require};

const MAX_LIST_LENGTH: usize = 64;

/// The key that says which kind of thing a section, or an item of a list section, is.
const TAGS: &[(&str, &str)] = &[
    ("clean", "step"),
    ("features", "family"),
    ("select", "method"),
    ("leaky", "split"),
    ("balance", "method"),
    ("adapt", "method"),
    ("model", "kind"),
    ("protocol", "name"),
];
const LIST_SECTIONS: [&str; 3] = ["clean", "features", "select"];

impl Recipe {
    /// Takes a preset's name, or an object that `extends` one (by default `riemann`).
    pub fn resolve(written: &Value) -> Result<Self> {
        let resolve = || {
            let merged = Value::Object(expand(written)?);
            let recipe = explain::deserialize(&merged)?;
            require!(
                recipe.clean.len().max(recipe.features.len()).max(recipe.select.len()) <= MAX_LIST_LENGTH,
                "at most {MAX_LIST_LENGTH} cleaning steps, feature families and selectors"
            );
            recipe.check_ranges()?;
            Ok(recipe)
        };
        resolve().at("recipe")
    }

    /// Changes one value of a written recipe. `path` has dots between keys and list indexes, and may reach
    /// into what the preset supplies: `clean.1.low_hz`. The result still has to be resolved.
    pub fn set(written: &Value, path: &str, value: Value) -> Result<Value> {
        let keys: Vec<&str> = path.split(['.', '[', ']']).filter(|key| !key.is_empty()).collect();
        require!(!keys.is_empty(), "the path to set is empty");
        if keys == ["extends"] {
            let mut written = if written.is_object() { written.clone() } else { json!({}) };
            written["extends"] = value;
            return Ok(written);
        }
        let mut recipe = expand(written).at("recipe")?;
        let change = change_at(recipe.get(keys[0]).unwrap_or(&Value::Null), &keys[1..], value).at(path)?;
        lay_over(&mut recipe, Map::from_iter([(keys[0].to_owned(), change)]));
        Ok(Value::Object(recipe))
    }
}

/// What to lay over `current` so that the value at `keys` becomes `value`.
fn change_at(current: &Value, keys: &[&str], value: Value) -> Result<Value> {
    let Some((key, rest)) = keys.split_first() else { return Ok(value) };
    let Value::Array(items) = current else {
        return Ok(json!({ *key: change_at(&current[key], rest, value)? }));
    };
    let mut items = items.clone();
    let index = key.parse::<usize>().ok().filter(|&index| index <= items.len());
    let index = index
        .ok_or_else(|| invalid!("`{key}` is no index into a list of {}, counted from 0", items.len()))?;
    if index == items.len() {
        items.push(Value::Null);
    }
    let change = change_at(&items[index], rest, value)?;
    if rest.is_empty() {
        items[index] = change;
    } else {
        merge(&mut items[index], change);
    }
    Ok(Value::Array(items))
}

fn expand(written: &Value) -> Result<Map<String, Value>> {
    match written {
        Value::Null => expand(&json!(presets::DEFAULT)),
        Value::String(name) => match presets::written(name)? {
            Value::Object(root) if name == presets::DEFAULT => Ok(root),
            preset => expand(&preset),
        },
        Value::Object(sections) => {
            let mut sections = sections.clone();
            let parent = sections.shift_remove("extends").unwrap_or_default();
            require!(parent.is_string() || parent.is_null(), "`extends` must be a preset's name");
            let mut recipe = expand(&parent)?;
            lay_over(&mut recipe, sections);
            Ok(recipe)
        }
        _ => Err(invalid!("give a preset's name or an object")),
    }
}

fn lay_over(recipe: &mut Map<String, Value>, sections: Map<String, Value>) {
    for (name, mut section) in sections {
        let tag = TAGS.iter().find(|(tagged, _)| *tagged == name).map(|(_, tag)| *tag);
        if let Some(tag) = tag {
            spell_out(&mut section, tag);
        }
        if LIST_SECTIONS.contains(&name.as_str()) && section.is_object() {
            section = json!([section]);
        }
        let current = recipe.entry(name).or_insert(Value::Null);
        // The options of one method mean nothing to another.
        if tag.is_some_and(|tag| section.get(tag).is_some_and(|kind| *kind != current[tag])) {
            *current = section;
        } else {
            merge(current, section);
        }
    }
}

/// `"none"` stands for `{"method": "none"}`.
fn spell_out(section: &mut Value, tag: &str) {
    match section {
        Value::String(kind) => *section = json!({ tag: kind }),
        Value::Array(items) => items.iter_mut().for_each(|item| spell_out(item, tag)),
        _ => {}
    }
}

/// Objects merge key by key; anything else is replaced.
fn merge(current: &mut Value, change: Value) {
    match (current, change) {
        (Value::Object(fields), Value::Object(changes)) => {
            for (key, value) in changes {
                merge(fields.entry(key).or_insert(Value::Null), value);
            }
        }
        (current, change) => *current = change,
    }
}
