//! Tells whether a header field names a person. Readers keep only the answer.

pub(super) const BIRTH_DATE: &str = "birth date";
const PLACEHOLDERS: [&str; 12] = [
    "anon",
    "anonymous",
    "anonymized",
    "anonymised",
    "unknown",
    "none",
    "name",
    "test",
    "patient",
    "subject",
    "participant",
    "xxx",
];

/// `Some("name")` if a word is neither a code, which has digits, nor a placeholder.
pub(super) fn name(text: &str) -> Option<&'static str> {
    let is_name = |word: &str| {
        word.chars().count() > 3 - usize::from(word.starts_with(char::is_uppercase))
            && word.chars().all(char::is_alphabetic)
            && !PLACEHOLDERS.iter().any(|placeholder| word.eq_ignore_ascii_case(placeholder))
    };
    text.split([' ', '_', ',', '^', '.']).any(is_name).then_some("name")
}
