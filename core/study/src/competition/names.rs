//! Finds ids and labels again after a spreadsheet has rewritten them.

use std::collections::HashMap;

pub struct Names {
    exact: HashMap<String, usize>,
    /// `None` where several names share a plain form, which then stands for none of them.
    plain: HashMap<String, Option<usize>>,
}

impl Names {
    pub fn new(names: &[String]) -> Self {
        let mut plain = HashMap::new();
        for (index, name) in names.iter().enumerate() {
            plain.entry(plain_form(name)).and_modify(|found| *found = None).or_insert(Some(index));
        }
        Self { exact: names.iter().cloned().zip(0..).collect(), plain }
    }

    pub fn find(&self, written: &str) -> Option<usize> {
        self.exact.get(written).copied().or_else(|| *self.plain.get(&plain_form(written))?)
    }
}

/// In lower case and without the apostrophe that marks text; `007`, `7.0` and `7,00` are `7`.
pub fn plain_form(name: &str) -> String {
    let name = name.strip_prefix('\'').unwrap_or(name);
    let (whole, fraction) = name.split_once(['.', ',']).unwrap_or((name, ""));
    // Three zeros may be thousands.
    let is_whole = fraction.len() != 3 && fraction.bytes().all(|byte| byte == b'0');
    match whole.parse::<i128>() {
        Ok(number) if is_whole => number.to_string(),
        _ => name.to_lowercase(),
    }
}
