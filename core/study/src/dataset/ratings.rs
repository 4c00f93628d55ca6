//! The recipe's changes to labels: new names, and classes by rating.

use std::collections::BTreeSet;

use super::{Entry, Problem};
use crate::Result;
use crate::error::require;
use crate::recipe::Labels;
use crate::text::{count, list, same_name};

pub fn rename(entries: &mut [Entry], labels: &Labels) -> Result<()> {
    for (old, new) in &labels.rename {
        let present = BTreeSet::from_iter(entries.iter().map(|entry| &entry.condition));
        require!(
            present.iter().any(|label| same_name(label, old)),
            "no recording has the label `{old}`; the labels are {}",
            list(present)
        );
        entries
            .iter_mut()
            .filter(|entry| same_name(&entry.condition, old))
            .for_each(|entry| entry.label = new.clone());
    }
    Ok(())
}

/// A label that nobody rated, as rest often is, stays a class. Otherwise what falls in no bin is dropped.
pub fn bin(entries: &mut Vec<Entry>, labels: &Labels, warnings: &mut Vec<Problem>) -> Result<()> {
    let rated = entries.iter().filter(|entry| entry.rating.is_some() && !labels.is_exempt(entry));
    let rated: BTreeSet<String> = rated.map(|entry| entry.condition.clone()).collect();
    if labels.ratings.is_empty() || rated.is_empty() {
        return Ok(());
    }
    let (mut binned, mut between, mut unrated) = (0, Vec::new(), BTreeSet::new());
    entries.retain_mut(|entry| {
        match (labels.bin(entry), entry.rating) {
            _ if !rated.contains(&entry.condition) => return true,
            (Some(bin), _) => {
                (entry.label, binned) = (bin.label.clone(), binned + 1);
                return true;
            }
            (None, Some(rating)) => between.push(rating),
            (None, None) => drop(unrated.insert(entry.subject.clone())),
        }
        false
    });
    let dropped = count(between.len(), "recording");
    between.sort_by(f64::total_cmp);
    between.dedup();
    let ratings = list(between.iter().map(f64::to_string));
    require!(binned > 0, "no rating falls in a bin; the ratings are {ratings}");
    if !between.is_empty() {
        warnings
            .push(Problem::warning(None, format!("{dropped} left out for a rating in no bin: {ratings}")));
    }
    if !unrated.is_empty() {
        warnings.push(Problem::warning(
            None,
            format!("recordings without a rating are left out, of subject {}", list(unrated)),
        ));
    }
    Ok(())
}
