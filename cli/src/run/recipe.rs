//! The recipe that `--recipe`, `--protocol` and `--set` describe together.

use std::path::Path;

use anyhow::{Context, Result, anyhow};
use cogload_study::{Recipe, decode_text};
use serde_json::Value;

use super::local::cannot_read;

pub struct Written {
    pub recipe: Value,
    /// The preset that it starts from, which `--set` leaves no trace of.
    pub preset: Option<String>,
}

/// Fails before anything is uploaded if the recipe is wrong in itself.
pub fn build(name_or_file: &str, protocol: Option<&str>, changes: &[String]) -> Result<Written> {
    let names_file = name_or_file.contains(['.', '/', '\\']) || Path::new(name_or_file).is_file();
    let mut recipe = if names_file { read(Path::new(name_or_file))? } else { name_or_file.into() };
    let preset = recipe.as_str().or(recipe["extends"].as_str()).map(str::to_owned);
    if let Some(protocol) = protocol {
        recipe = Recipe::set(&recipe, "protocol.name", protocol.into())?;
    }
    for change in changes {
        let (path, text) =
            change.split_once('=').with_context(|| format!("--set {change}: write it as PATH=JSON"))?;
        let value = parse_value(text.trim()).with_context(|| format!("--set {change}"))?;
        recipe = Recipe::set(&recipe, path.trim(), value).with_context(|| format!("--set {change}"))?;
    }
    Recipe::resolve(&recipe)?;
    Ok(Written { recipe, preset })
}

/// A shell strips the quotes from `adapt.method="none"`, so a bare word is a string.
fn parse_value(text: &str) -> Result<Value> {
    match serde_json::from_str(text) {
        Err(error) if text.starts_with(['{', '[', '"']) => Err(anyhow!("the value is not JSON: {error}")),
        parsed => Ok(parsed.unwrap_or_else(|_| text.into())),
    }
}

fn read(file: &Path) -> Result<Value> {
    let content = std::fs::read(file).with_context(|| cannot_read(file))?;
    // Text that was copied from a page brings no-break spaces along.
    let text = decode_text(&content).with_context(|| cannot_read(file))?.replace('\u{a0}', " ");
    anyhow::ensure!(!text.trim().is_empty(), "{} is empty", file.display());
    if text.trim_start().starts_with('{')
        || file.extension().is_some_and(|end| end.eq_ignore_ascii_case("json"))
    {
        serde_json::from_str(&text).with_context(|| format!("{} is not JSON", file.display()))
    } else {
        toml::from_str(&text).with_context(|| format!("{} is not TOML", file.display()))
    }
}
