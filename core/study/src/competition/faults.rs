//! Gathers everything that is wrong with a file, so that one reply is enough to mend it.

use crate::Result;
use crate::error::require;
use crate::text::list;

#[derive(Default)]
pub struct Faults(Vec<(String, Vec<String>)>);

impl Faults {
    pub fn add(&mut self, kind: &str, case: String) {
        match self.0.iter_mut().find(|(known, _)| known == kind) {
            Some((_, cases)) => cases.push(case),
            None => self.0.push((kind.to_owned(), vec![case])),
        }
    }

    pub fn at_line(&mut self, kind: &str, value: &str, line: usize) {
        const SHOWN_CHARS: usize = 60;
        self.add(kind, format!("`{}` on line {line}", value.chars().take(SHOWN_CHARS).collect::<String>()));
    }

    pub fn into_result(self) -> Result<()> {
        let kinds: Vec<_> = self.0.iter().map(|(kind, cases)| format!("{kind}: {}", list(cases))).collect();
        require!(kinds.is_empty(), "{}", kinds.join("; "));
        Ok(())
    }
}
