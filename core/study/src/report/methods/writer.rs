//! Turns one element of a recipe into words. Whatever no phrase covers is still named, with its options.

use std::collections::BTreeSet;

use serde_json::Value;

use super::phrases::PHRASES;
use super::sources::SOURCES;

#[derive(Default)]
pub struct Writer {
    /// The entries of what has been cited, in alphabetical order.
    pub references: BTreeSet<&'static str>,
}

impl Writer {
    /// `tag` is the key that says what kind of element of `section` it is.
    pub fn phrase(&mut self, section: &str, tag: &str, element: &Value) -> String {
        let kind = element[tag].as_str().unwrap_or(section);
        let phrases = PHRASES.iter().filter(|(own, ..)| *own == section);
        let found = phrases.into_iter().find_map(|(_, pattern, template)| {
            let mut words = pattern.split(' ');
            let is_kind = words.next() == Some(kind);
            let conditions: Vec<(&str, &str)> = words.filter_map(|word| word.split_once('=')).collect();
            let holds = conditions.iter().all(|(key, wanted)| spoken(&element[key]) == *wanted);
            (is_kind && holds).then(|| (*template, conditions.iter().map(|(key, _)| *key).collect()))
        });
        let unknown =
            if section == "clean" { "put through the step “{}”" } else { "the method “{}”" };
        let (template, mut said): (&str, Vec<&str>) = found.unwrap_or((unknown, Vec::new()));
        said.push(tag);

        let mut parts = template.split('@');
        let text = fill(parts.next().unwrap_or_default(), kind, element, &mut said);
        let mut asides: Vec<String> = parts.map(|key| self.cite(key.trim()).to_owned()).collect();
        asides.extend(Some(options(element, &said)).filter(|options| !options.is_empty()));
        if asides.is_empty() { text } else { format!("{text} ({})", asides.join("; ")) }
    }

    pub fn cite(&mut self, key: &str) -> &'static str {
        let (_, citation, entry) = SOURCES.iter().find(|own| own.0 == key).expect("a test checks every key");
        self.references.insert(entry);
        citation
    }
}

fn fill<'a>(template: &'a str, kind: &str, element: &Value, said: &mut Vec<&'a str>) -> String {
    let mut text = String::new();
    for (index, stretch) in template.split(['[', ']']).enumerate() {
        let pieces: Vec<&str> = stretch.split(['{', '}']).collect();
        let keys = pieces.iter().skip(1).step_by(2);
        if index % 2 == 1 && keys.clone().any(|key| is_unset(&element[key.trim_start_matches('-')])) {
            continue;
        }
        said.extend(keys.map(|key| key.trim_start_matches('-')));
        for (position, piece) in pieces.into_iter().enumerate() {
            match piece {
                _ if position % 2 == 0 => text += piece,
                "" => text += kind,
                key if key.starts_with('-') => {}
                key => text += &spoken(&element[key]),
            }
        }
    }
    text.trim_end().to_owned()
}

/// Every option that is set and has not been said, as the recipe spells it.
pub fn options(element: &Value, said: &[&str]) -> String {
    let Some(fields) = element.as_object() else { return spoken(element) };
    let left = fields.iter().filter(|(key, value)| !said.contains(&key.as_str()) && !is_unset(value));
    left.map(|(key, value)| format!("{} = {}", key.replace('_', " "), spoken(value)))
        .collect::<Vec<_>>()
        .join(", ")
}

pub fn is_unset(value: &Value) -> bool {
    match value {
        Value::Null | Value::Bool(false) => true,
        Value::Array(items) => items.is_empty(),
        Value::Object(fields) => fields.values().all(is_unset),
        _ => false,
    }
}

fn spoken(value: &Value) -> String {
    match value {
        Value::String(text) => text.replace('_', " "),
        Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
        Value::Array(items) if !items.is_empty() && items.iter().all(Value::is_number) => {
            format!("[{}]", items.iter().map(spoken).collect::<Vec<_>>().join(", "))
        }
        Value::Array(items) => {
            let band = |item: &Value| match item.as_array().map(Vec::as_slice) {
                Some([low, high]) if low.is_number() => format!("{}–{}", spoken(low), spoken(high)),
                _ => spoken(item),
            };
            series(&items.iter().map(band).collect::<Vec<_>>(), ", ", " and ")
        }
        Value::Object(_) => format!("[{}]", options(value, &[])),
        other => other.to_string(),
    }
}

/// `a, b and c`.
pub fn series(items: &[String], between: &str, before_last: &str) -> String {
    match items {
        [first @ .., last] if !first.is_empty() => format!("{}{before_last}{last}", first.join(between)),
        _ => items.concat(),
    }
}
