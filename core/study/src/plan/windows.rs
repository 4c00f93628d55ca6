//! A window spans neither two recordings nor two epochs, so the data decide how long it can be.

use super::Plan;
use crate::error::require;
use crate::{Result, Summary};

/// Windows are cut at whole samples, of which there are at least 30 in a second.
const ROUNDING_S: f64 = 1.0 / 30.0;

impl Plan {
    pub(super) fn require_room_for_a_window(&self, summary: &Summary) -> Result<()> {
        let lengths = self.entries().map(|entry| (self.length(entry, summary), &entry.file.path));
        let Some((longest_s, path)) = lengths.max_by(|a, b| a.0.total_cmp(&b.0)) else { return Ok(()) };
        let length_s = self.recipe.windows.length_s;
        require!(
            longest_s + ROUNDING_S >= length_s,
            "recipe: there is no usable window of {length_s} s, as the longest recording or part, in {path}, lasts \
             {longest_s} s; set windows.length_s and windows.step_s"
        );
        Ok(())
    }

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
