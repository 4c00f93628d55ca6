//! From the onsets of records to continuous segments.

use super::header::Header;
use crate::Segment;

/// `onsets_s` has one entry per record, counted from the first. A jump under `tolerance_s` is no gap.
pub(super) fn segments(
    header: &Header,
    onsets_s: impl Iterator<Item = Option<f64>>,
    tolerance_s: f64,
    warnings: &mut Vec<String>,
) -> Vec<Segment> {
    let may_have_gaps = header.format.ends_with("+d");
    let mut runs: Vec<(f64, usize)> = Vec::new();
    let (mut run_onset_s, mut run_records, mut doubtful) = (0.0, 0, 0);
    for onset_s in onsets_s {
        let expected_s = run_onset_s + run_records as f64 * header.record_s;
        match onset_s {
            Some(onset_s) if (onset_s - expected_s).abs() <= tolerance_s => {}
            Some(onset_s) if may_have_gaps && onset_s > expected_s => {
                runs.push((run_onset_s, run_records));
                (run_onset_s, run_records) = (onset_s, 0);
            }
            None if !may_have_gaps => {}
            _ => doubtful += 1,
        }
        run_records += 1;
    }
    runs.push((run_onset_s, run_records));
    if doubtful > 0 {
        let fault = if may_have_gaps { "is missing or too early" } else { "does not fit a continuous file" };
        warnings.push(format!(
            "the onset of {doubtful} record(s) {fault}; each is taken to follow the one before"
        ));
    }
    let segment = |(onset_s, records)| Segment { onset_s, duration_s: records as f64 * header.record_s };
    runs.into_iter().map(segment).collect()
}
