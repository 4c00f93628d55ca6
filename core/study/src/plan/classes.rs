//! Which labels are studied, and their order from least to most workload.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::dataset::Entry;
use crate::error::{invalid, require};
use crate::recipe::Labels;
use crate::text::{list, natural_order};

const REST: [&str; 10] = [
    "rest",
    "rs",
    "resting",
    "restingstate",
    "relax",
    "relaxed",
    "baseline",
    "idle",
    "eyesopen",
    "eyesclosed",
];
const LEVELS: [&[&str]; 5] = [
    &["underload"],
    &["low", "lo", "easy", "zero"],
    &["medium", "med", "mid", "moderate", "normal", "one"],
    &["high", "hi", "hard", "difficult", "diff", "two"],
    &["overload", "three"],
];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Classes {
    pub names: Vec<String>,
    /// Whether the names run from least to most workload.
    pub ordered: bool,
}

pub fn keep_labels(entries: &mut Vec<Entry>, labels: &Labels) -> Result<()> {
    let Some(keep) = &labels.keep else { return Ok(()) };
    require!(!keep.is_empty(), "it names no label");
    // A label counts under the name that the dataset gives it, too.
    let mut present = distinct(entries);
    present.extend(BTreeSet::from_iter(
        entries.iter().filter(|entry| entry.condition != entry.label).map(|entry| entry.condition.clone()),
    ));
    let keep: Vec<String> = keep.iter().map(|name| find(&present, name)).collect::<Result<_>>()?;
    entries.retain(|entry| keep.contains(&entry.label) || keep.contains(&entry.condition));
    Ok(())
}

impl Classes {
    pub fn of(entries: &[Entry], labels: &Labels) -> Result<Self> {
        let present = distinct(entries);
        let Some(order) = &labels.order else {
            return Ok(Self::of_ratings(&present, entries, labels).unwrap_or_else(|| Self::inferred(present)));
        };
        let names: Vec<String> = order.iter().map(|name| find(&present, name)).collect::<Result<_>>()?;
        let omitted: Vec<&String> = present.iter().filter(|name| !names.contains(name)).collect();
        require!(
            omitted.is_empty(),
            "it omits {}; to leave labels out, list the others in labels.keep",
            list(omitted)
        );
        require!(names.len() == present.len(), "it names a label twice");
        Ok(Self { names, ordered: true })
    }

    pub fn index(&self, label: &str) -> Option<usize> {
        self.names.iter().position(|name| name == label)
    }

    /// The named class; by default the lowest, or else the only one that means rest.
    pub fn baseline(&self, named: Option<&str>) -> Result<String> {
        let resting: Vec<&String> = self.names.iter().filter(|name| is_rest(name)).collect();
        match (named, &resting[..]) {
            (Some(name), _) => find(&self.names, name),
            (None, _) if self.ordered => Ok(self.names[0].clone()),
            (None, [rest]) => Ok((*rest).clone()),
            (None, _) => Err(invalid!("the classes have no known order; name one of {}", list(&self.names))),
        }
    }

    /// Rest, if it is unrated, and then the bins in the recipe's order.
    fn of_ratings(present: &[String], entries: &[Entry], labels: &Labels) -> Option<Self> {
        entries.iter().find(|entry| labels.bin(entry).is_some())?;
        let place = |name: &String| labels.ratings.iter().position(|bin| bin.label == *name);
        let unbinned: Vec<&String> = present.iter().filter(|name| place(name).is_none()).collect();
        let ordered = unbinned.len() <= 1 && unbinned.iter().all(|name| is_rest(name));
        let mut names = present.to_vec();
        names.sort_by_key(place);
        Some(Self { names, ordered })
    }

    fn inferred(names: Vec<String>) -> Self {
        let (resting, tasks): (Vec<&String>, Vec<&String>) = names.iter().partition(|name| is_rest(name));
        let ranked = match tasks[..] {
            _ if resting.len() > 1 => None,
            [task] => Some(vec![task]),
            _ => ranked_by(&tasks, number).or_else(|| ranked_by(&tasks, level)),
        };
        match ranked {
            Some(tasks) => Self { names: resting.into_iter().chain(tasks).cloned().collect(), ordered: true },
            None => Self { names, ordered: false },
        }
    }
}

fn distinct(entries: &[Entry]) -> Vec<String> {
    let mut names: Vec<String> = entries.iter().map(|entry| entry.label.clone()).collect();
    names.sort_by(|a, b| natural_order(a, b));
    names.dedup();
    names
}

fn find(present: &[String], name: &str) -> Result<String> {
    let found = present.iter().find(|known| known.to_lowercase() == name.trim().to_lowercase());
    found
        .cloned()
        .ok_or_else(|| invalid!("no recording has the label `{name}`; the labels are {}", list(present)))
}

fn letters(name: &str) -> String {
    name.to_lowercase().replace(|character: char| !character.is_alphanumeric(), "")
}

fn is_rest(name: &str) -> bool {
    REST.contains(&letters(name).as_str())
}

/// Splits a name into a rank and the text around it.
type Ranking = fn(&str) -> Vec<(f64, String)>;

/// The names in order, if they differ only in a rank.
fn ranked_by<'a>(names: &[&'a String], ranking: Ranking) -> Option<Vec<&'a String>> {
    ranking(names.first()?).into_iter().find_map(|(_, frame)| {
        let rank =
            |name: &&'a String| Some((ranking(name).into_iter().find(|read| read.1 == frame)?.0, *name));
        let mut ranked: Vec<(f64, &String)> = names.iter().map(rank).collect::<Option<_>>()?;
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.is_sorted_by(|a, b| a.0 < b.0).then(|| ranked.into_iter().map(|(_, name)| name).collect())
    })
}

/// `2`, `2back`, `level-2`. The numbers in `task1` and `run2` are names, not levels.
fn number(name: &str) -> Vec<(f64, String)> {
    if let Some(value) = name.parse().ok().filter(|value: &f64| value.is_finite()) {
        return vec![(value, String::new())];
    }
    let (digits, frame): (String, String) = letters(name).chars().partition(char::is_ascii_digit);
    let counts_load = ["back", "level", "load", "difficulty"].iter().any(|word| frame.contains(word));
    digits.parse().ok().filter(|_| counts_load).map(|value| (value, frame)).into_iter().collect()
}

/// `high`, `MATBeasy`, `twoBACK`.
fn level(name: &str) -> Vec<(f64, String)> {
    let name = letters(name);
    let words =
        LEVELS.iter().enumerate().flat_map(|(rank, words)| words.iter().map(move |word| (rank, word)));
    let read = |(rank, word): (usize, &&str)| {
        let frame = name.strip_prefix(word).or(name.strip_suffix(word))?;
        Some((rank as f64, frame.to_owned()))
    };
    words.filter_map(read).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn infer(names: &str) -> Option<String> {
        let mut names: Vec<String> = names.split(' ').map(String::from).collect();
        names.sort();
        let classes = Classes::inferred(names);
        classes.ordered.then(|| classes.names.join(" "))
    }

    #[test]
    fn the_usual_words_and_numbers_are_put_in_order() {
        for names in [
            "low medium high",
            "lo hi",
            "Rest arithmetic",
            "rest easy difficult",
            "MATBeasy MATBmed MATBdiff",
            "zeroBACK oneBACK twoBACK",
            "baseline 0-back 2-back 10-back",
            "-1 0.5 2 10",
        ] {
            assert_eq!(infer(names).as_deref(), Some(names));
        }
    }

    #[test]
    fn other_names_get_no_order() {
        for names in
            ["relax stroop mirror", "task1 task2", "eyes_open eyes_closed", "low easy", "hiking logic"]
        {
            assert_eq!(infer(names), None, "{names}");
        }
    }
}
