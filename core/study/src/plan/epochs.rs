//! No window spans two epochs, so epoched data decide how long a window can be.

use super::Plan;
use crate::Summary;

impl Plan {
    pub(super) fn fit_windows_to_epochs(&mut self, summary: &Summary) {
        let epochs_s = self.entries().filter_map(|entry| summary.recording(&entry.file.path)?.epoch_s);
        let (epoch_s, length_s) = (epochs_s.fold(f64::INFINITY, f64::min), self.recipe.windows.length_s);
        // Shorter epochs are for evoked responses, and hold no workload rhythm.
        if (1.0..length_s).contains(&epoch_s) {
            self.recipe.windows.length_s = epoch_s;
            self.recipe.windows.step_s = self.recipe.windows.step_s.min(epoch_s);
            self.warn(format!(
                "the data are cut into epochs of {epoch_s} s, so windows are that long, not {length_s} s"
            ));
        }
    }
}
