//! Ordering, matching and listing the names of subjects, sessions, labels and keys.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use unicode_normalization::UnicodeNormalization;

/// Orders `2` before `10`, and ignores case until a tie.
pub fn natural_order(a: &str, b: &str) -> Ordering {
    natural_key(a).cmp(&natural_key(b)).then_with(|| a.cmp(b))
}

/// Runs of digits, as (length, digits) without leading zeros, between lower-case runs of other text.
fn natural_key(name: &str) -> Vec<(usize, String)> {
    let characters: Vec<char> = name.to_lowercase().chars().collect();
    characters
        .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit())
        .map(|run| {
            let text: String = run.iter().collect();
            let digits = text.trim_start_matches('0');
            if run[0].is_ascii_digit() { (digits.len(), digits.to_owned()) } else { (usize::MAX, text) }
        })
        .collect()
}

/// In lower case, and with accents in one form: macOS writes them apart from their letters.
pub fn folded(name: &str) -> String {
    if name.is_ascii() { name.to_ascii_lowercase() } else { name.nfc().collect::<String>().to_lowercase() }
}

fn spelling_key(name: &str) -> Vec<(usize, String)> {
    // A column of whole numbers with one gap comes out of pandas as 1.0, 2.0 and so on.
    let name = &folded(name.strip_suffix(".0").unwrap_or(name).trim_end_matches('.'));
    // Zeros after a decimal point carry meaning: 0.5 is not 0.05.
    if name.contains('.') { vec![(0, name.to_lowercase())] } else { natural_key(name) }
}

/// Whether two names differ only in case or leading zeros.
pub fn same_name(a: &str, b: &str) -> bool {
    spelling_key(a) == spelling_key(b)
}

/// Gives one spelling, the commonest, to names that differ only in case or leading zeros, with a warning for
/// each. Keeping subjects `1` and `01` apart would put one person on both sides of a split.
pub fn unify_spellings<'a>(what: &str, names: impl Iterator<Item = &'a mut String>) -> Vec<String> {
    let mut groups: BTreeMap<_, Vec<&mut String>> = BTreeMap::new();
    for name in names {
        groups.entry(spelling_key(name)).or_default().push(name);
    }
    let mut warnings = Vec::new();
    for group in groups.into_values() {
        let spellings: BTreeSet<String> = group.iter().map(|name| name.to_string()).collect();
        let uses = |spelling: &String| group.iter().filter(|name| name.as_str() == spelling).count();
        let chosen = spellings.iter().max_by_key(|spelling| (uses(spelling), spelling.len())).cloned();
        if let Some(chosen) = chosen.filter(|_| spellings.len() > 1) {
            warnings.push(format!("{} were taken as one {what}, {chosen}", list(&spellings)));
            group.into_iter().for_each(|name| name.clone_from(&chosen));
        }
    }
    warnings
}

/// The candidate that `word` is most likely a slip for.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    candidates
        .into_iter()
        .map(|candidate| (strsim::jaro_winkler(&word.to_lowercase(), &candidate.to_lowercase()), candidate))
        .filter(|(likeness, _)| *likeness > 0.7)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, candidate)| candidate)
}

/// Names for a message, cut short when there are many.
pub fn list(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const SHOWN: usize = 20;
    let names: Vec<_> = names.into_iter().collect();
    let shown = names.iter().take(SHOWN).map(AsRef::as_ref).collect::<Vec<_>>().join(", ");
    if names.len() > SHOWN { format!("{shown} and {} more", names.len() - SHOWN) } else { shown }
}

/// `1 window`, `2 windows`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_sort_by_value() {
        let mut names = ["day10", "Day2", "10", "9", "day1"];
        names.sort_by(|a, b| natural_order(a, b));
        assert_eq!(names, ["9", "10", "day1", "Day2", "day10"]);
    }

    #[test]
    fn case_and_leading_zeros_do_not_make_a_new_name() {
        let mut names = ["01", "1", "01", "10", "Rest", "rest", "rest", "0.5", "0.05"].map(String::from);
        let warnings = unify_spellings("name", names.iter_mut());
        assert_eq!(names, ["01", "01", "01", "10", "rest", "rest", "rest", "0.5", "0.05"]);
        assert_eq!(warnings.len(), 2);
        assert!(same_name("Zoë", "zoe\u{308}") && same_name("01", "1.0") && same_name("rest", "rest."));
    }
}
