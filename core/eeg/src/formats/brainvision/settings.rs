//! The `[section]` and `key=value` lines of header and marker files.

use crate::text;
use crate::{Error, Result};

/// Sections, in lower case, with their keys and values. The line that names the format is not needed.
pub(super) struct Settings(Vec<(String, Vec<(String, String)>)>);

impl Settings {
    pub fn parse(bytes: &[u8]) -> Self {
        let (content, _) = text::decode(bytes);
        let mut sections = vec![(String::new(), Vec::new())];
        for line in text::lines(&content).map(|(_, line)| line.trim()).filter(|line| !line.starts_with(';')) {
            if let Some(name) = line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
                sections.push((name.trim().to_ascii_lowercase(), Vec::new()));
            } else if let Some(((key, value), (_, entries))) = line.split_once('=').zip(sections.last_mut()) {
                entries.push((key.trim().to_owned(), value.trim().to_owned()));
            }
        }
        Self(sections)
    }

    pub fn section(&self, name: &str) -> impl Iterator<Item = &(String, String)> {
        self.0.iter().filter(move |(known, _)| known == name).flat_map(|(_, entries)| entries)
    }

    pub fn get(&self, section: &str, key: &str) -> Option<&str> {
        let mut entries =
            self.0.iter().filter(|(known, _)| known == section).flat_map(|(_, entries)| entries);
        entries.find(|(known, _)| known.eq_ignore_ascii_case(key)).map(|(_, value)| value.as_str())
    }

    pub fn positive(&self, section: &str, key: &str) -> Result<f64> {
        let written = self.get(section, key).unwrap_or_default();
        text::number(written).filter(|value| *value > 0.0).ok_or_else(|| Error::HeaderField {
            field: key.to_owned(),
            text: written.to_owned(),
            expected: "a number above 0",
        })
    }
}
