//! Finds the labelled windows in a posted calibration.

use super::Model;
use super::posted::Posted;
use crate::error::{At, invalid, require};
use crate::plan::Input;
use crate::stages::align::BaselineRows;
use crate::text::{Table, count, list, same_name};
use crate::{Result, Source, host};

impl Model {
    /// The first `wanted` rows of each class, as in evaluation, and the class of each row.
    pub(super) fn labelled_rows(
        &self,
        wanted: usize,
        posted: &Posted,
        source: &dyn Source,
    ) -> Result<(Vec<usize>, Vec<usize>)> {
        let classes = &self.card.classes;
        let class = |label: &String| {
            require!(
                !label.is_empty(),
                "this model needs labelled windows: post a zip with a recordings.csv of file and label"
            );
            let found = classes.iter().position(|class| same_name(class, label));
            found.ok_or_else(|| {
                invalid!("the label {label} is none of the model's classes: {}", list(classes))
            })
        };
        let labels: Vec<usize> =
            self.window_labels(posted, source)?.iter().map(class).collect::<Result<_>>()?;
        for (index, class) in classes.iter().enumerate() {
            let found = labels.iter().filter(|&&label| label == index).count();
            require!(
                found >= wanted,
                "the calibration has {} of class {class}, and needs {wanted}",
                count(found, "window")
            );
        }
        let rows = BaselineRows::labelled(&posted.features.index, &labels, wanted).inside;
        Ok((rows.clone(), rows.iter().map(|&row| labels[row]).collect()))
    }

    fn window_labels(&self, posted: &Posted, source: &dyn Source) -> Result<Vec<String>> {
        let windows = posted.features.index.windows.iter();
        if let Input::Signals(_) = self.input {
            return Ok(windows.map(|window| posted.entries[window.entry].label.clone()).collect());
        }
        let file = &posted.entries[0].file;
        let table = Table::parse(&host::read(source, file)?, &["label"]).at(&file.path)?;
        windows
            .map(|window| table.required_text(&table.rows[window.onset_s as usize], "label").at(&file.path))
            .collect()
    }
}
