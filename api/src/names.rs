//! What users may call things.

use crate::error::{ApiError, ApiResult};

const MAX_NAME_CHARS: usize = 200;
const MAX_MODEL_NAME_CHARS: usize = 100;
const MAX_PATH_BYTES: usize = 1024;

/// The name of a lab, a key or a dataset.
pub(crate) fn check_name(name: &str) -> ApiResult<()> {
    if name.trim().is_empty() || name.chars().count() > MAX_NAME_CHARS || name.contains(char::is_control) {
        return Err(ApiError::unprocessable(format!(
            "name must have 1 to {MAX_NAME_CHARS} characters, none of them a control character"
        )));
    }
    Ok(())
}

fn fits_model_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '-' | '_' | '.')
}

/// A model's name is part of URLs, where it must need no escaping.
pub(crate) fn check_model_name(name: &str) -> ApiResult<()> {
    let starts_well = name.starts_with(|first: char| first.is_ascii_alphanumeric());
    if !starts_well || name.len() > MAX_MODEL_NAME_CHARS || !name.chars().all(fits_model_name) {
        return Err(ApiError::unprocessable(format!(
            "model must start with a letter or digit and have at most {MAX_MODEL_NAME_CHARS} ASCII letters, \
             digits, '-', '_' and '.'"
        )));
    }
    Ok(())
}

/// An alias stands where a version's number or `latest` does, so it must look like neither.
pub(crate) fn check_alias(alias: &str) -> ApiResult<()> {
    let starts_well = alias.starts_with(|first: char| first.is_ascii_alphabetic());
    if !starts_well || alias.eq_ignore_ascii_case("latest") || check_model_name(alias).is_err() {
        return Err(ApiError::unprocessable(format!(
            "an alias must start with a letter, have at most {MAX_MODEL_NAME_CHARS} ASCII letters, digits, '-', \
             '_' and '.', and not be `latest`"
        )));
    }
    Ok(())
}

/// `DATASET-PRESET`, so that `latest` does not move between kinds of model.
pub fn default_model_name(dataset: &str, preset: Option<&str>) -> String {
    let text = format!("{dataset} {}", preset.unwrap_or("model")).to_ascii_lowercase();
    let words =
        text.split(|character: char| !character.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut name = words.collect::<Vec<_>>().join("-");
    name.truncate(MAX_MODEL_NAME_CHARS);
    name
}

/// The name says which lab gave it, so that a grant cannot move the `latest` of one of the receiver's own models.
pub(crate) fn granted_model_name(model: &str, from_lab: &str) -> String {
    let ending = format!(".from-{}", from_lab.rsplit('-').next().unwrap_or(from_lab));
    format!("{model:.length$}{ending}", length = MAX_MODEL_NAME_CHARS - ending.len())
}

/// A file's path within a dataset or a zip.
pub(crate) fn check_path(path: &str) -> ApiResult<()> {
    let fault = if path.len() > MAX_PATH_BYTES {
        format!("is longer than {MAX_PATH_BYTES} bytes")
    } else if path.contains(|character: char| character.is_control() || character == '\\') {
        "has a backslash or a control character".to_owned()
    } else if path.split('/').any(|part| matches!(part, "" | "." | "..")) {
        "must be relative, with no empty, '.' or '..' part".to_owned()
    } else {
        return Ok(());
    };
    Err(ApiError::unprocessable(format!("the path {path:?} {fault}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_dataset_gives_a_valid_model_name() {
        assert_eq!(default_model_name("N-back (2024)", Some("bandpower-ot")), "n-back-2024-bandpower-ot");
        for dataset in ["..", "脳波", " _x", &"long ".repeat(40)] {
            check_model_name(&default_model_name(dataset, None)).unwrap();
        }
    }
}
