//! Turns the deserialiser's complaints into messages that name the key and suggest the nearest one.

use serde_json::Value;
use serde_path_to_error::Segment;

use super::{ModelSpec, Recipe};
use crate::Result;
use crate::error::invalid;
use crate::text::nearest;

pub fn deserialize(recipe: &Value) -> Result<Recipe> {
    let error = match serde_path_to_error::deserialize(recipe) {
        Ok(recipe) => return Ok(recipe),
        Err(error) => error,
    };
    let cause = error.inner().to_string();
    let path = error.path().to_string();
    let mut quoted = cause.split('`').skip(1).step_by(2);
    let word = quoted.next().unwrap_or_default();
    let mut known: Vec<&str> = quoted.collect();
    if cause.starts_with("unknown field") {
        let parent = path.strip_suffix(word).unwrap_or(&path).trim_end_matches('.');
        match parent {
            "" => known.insert(0, "extends"),
            "model" => known.extend(ModelSpec::COMMON_KEYS),
            _ => {}
        }
        let message = unknown("key", word, &known);
        return Err(if parent.is_empty() { invalid!("{message}") } else { invalid!("{parent}: {message}") });
    }
    if cause.starts_with("unknown variant") {
        return Err(invalid!("{path}: {}", unknown("value", word, &known)));
    }
    let key = guilty_key(recipe, &error).map(|key| format!(".{key}")).unwrap_or_default();
    let plain = cause.replace("expected f64", "expected a number").replace("missing field", "missing key");
    let plain = plain
        .replace("expected usize", "expected a whole number")
        .replace("expected u64", "expected a whole number");
    Err(invalid!("{path}{key}: {plain}"))
}

pub fn unknown(what: &str, word: &str, known: &[&str]) -> String {
    let hint = nearest(word, known.iter().copied()).map(|near| format!(" Did you mean `{near}`?"));
    let choices = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
    format!("unknown {what} `{word}`.{} Known here: {choices}", hint.unwrap_or_default())
}

/// The path stops at a tagged object, so the key at fault is the one without which the complaint goes.
fn guilty_key(recipe: &Value, error: &serde_path_to_error::Error<serde_json::Error>) -> Option<String> {
    let pointer: String = error
        .path()
        .iter()
        .map(|segment| match segment {
            Segment::Seq { index } => format!("/{index}"),
            other => format!("/{other}"),
        })
        .collect();
    let cause = error.inner().to_string();
    if cause.starts_with("missing field") {
        return None;
    }
    let suspects = recipe.pointer(&pointer)?.as_object()?.keys().filter_map(|key| {
        let mut without = recipe.clone();
        without.pointer_mut(&pointer)?.as_object_mut()?.shift_remove(key);
        let remaining = serde_json::from_value::<Recipe>(without).err().map(|error| error.to_string());
        let is_needed = remaining.as_ref().is_some_and(|text| text.starts_with("missing field"));
        (remaining.as_ref() != Some(&cause)).then_some((is_needed, key))
    });
    // Taking out the tag changes the complaint too, so keys that must be there come last.
    suspects.rev().min_by_key(|(is_needed, _)| *is_needed).map(|(_, key)| key.clone())
}
