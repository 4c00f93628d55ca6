//! Subjects, sessions and labels from file names such as `sub{subject}_{label}.edf`.

use std::collections::BTreeSet;

use regex_lite::Regex;

use super::files::{is_certain_signal, possible_signal_files};
use super::{Entry, Problem};
use crate::error::{invalid, require};
use crate::text::{count, list};
use crate::{Result, Source};

pub fn entries(
    source: &dyn Source,
    pattern: &str,
    needs_label: bool,
    warnings: &mut Vec<Problem>,
) -> Result<Vec<Entry>> {
    let matcher = compile(pattern, needs_label)?;
    let mut entries = Vec::new();
    let mut unmatched = Vec::new();
    for file in possible_signal_files(source) {
        match matcher.captures(&file.path) {
            Some(found) => {
                let [session, label] = ["session", "label"].map(|field| Some(found.name(field)?.as_str()));
                entries.push(Entry::whole(file, &found["subject"], session, label.unwrap_or_default()));
            }
            None => unmatched.push(file),
        }
    }
    require!(
        !entries.is_empty(),
        "`{pattern}` matches none of the recordings: {}",
        list(unmatched.iter().map(|file| &file.path))
    );
    let unmatched: Vec<&String> =
        unmatched.into_iter().filter(|file| is_certain_signal(file)).map(|file| &file.path).collect();
    if !unmatched.is_empty() {
        let left_out = count(unmatched.len(), "recording");
        warnings
            .push(Problem::warning(None, format!("the pattern leaves out {left_out}: {}", list(&unmatched))));
    }
    Ok(entries)
}

/// The pattern matches the end of a path, from a folder boundary.
fn compile(pattern: &str, needs_label: bool) -> Result<Regex> {
    let mut expression = String::from("(?i)(?:^|/)");
    let mut seen = BTreeSet::new();
    let literal = |text: &str| regex_lite::escape(&text.replace('\\', "/")).replace(r"\*", "[^/]*");
    let mut rest = pattern;
    while let Some((before, after)) = rest.split_once('{') {
        let (field, after) = after.split_once('}').ok_or_else(|| invalid!("a `{{` is never closed"))?;
        require!(
            ["subject", "session", "label"].contains(&field),
            "unknown field `{{{field}}}`; use {{subject}}, {{session}}, {{label}}, or * for any text"
        );
        expression += &literal(before);
        // A field may stand in both the folder and the file's name; the first one counts.
        expression += &if seen.insert(field) { format!("(?<{field}>[^/]+?)") } else { "[^/]+?".into() };
        rest = after;
    }
    require!(
        seen.contains("subject") && (seen.contains("label") || !needs_label),
        "it needs {{subject}} and {{label}}"
    );
    Regex::new(&format!("{expression}{}$", literal(rest))).map_err(|error| invalid!("{error}"))
}
