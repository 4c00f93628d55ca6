//! Brings a stream's time stamps to the recorder's clock.

/// An offset that changes by more than this between two measurements means that a clock was reset.
const RESET_S: f64 = 1.0;
/// Measurements further than this from the line were delayed on the network, and count for less.
const HUBER_S: f64 = 1e-4;
const REWEIGHTINGS: usize = 30;

/// Fits a line to the offsets between resets, and adds it to the time stamps taken while it held.
pub(super) fn synchronise(mut times_s: &mut [f64], offsets: &[[f64; 2]]) {
    let mut runs = offsets.chunk_by(|a, b| b[0] >= a[0] && (b[1] - a[1]).abs() < RESET_S).peekable();
    while let Some(run) = runs.next() {
        let end_s = run[run.len() - 1][0];
        let is_later = |time_s: &f64| {
            runs.peek().is_some_and(|next| {
                let is_within = (run[0][0]..=end_s).contains(time_s);
                !is_within && (time_s - next[0][0]).abs() < (time_s - end_s).abs()
            })
        };
        let count = times_s.iter().position(is_later).unwrap_or(times_s.len());
        let (at_s, offset_s, drift) = fit(run);
        for time_s in times_s.split_off_mut(..count).unwrap_or_default() {
            *time_s += offset_s + drift * (*time_s - at_s);
        }
    }
}

/// Huber regression by reweighting: a time, the offset at that time, and its slope.
fn fit(offsets: &[[f64; 2]]) -> (f64, f64, f64) {
    let mut weights = vec![1.0; offsets.len()];
    let mut line = (0.0, 0.0, 0.0);
    for _ in 0..REWEIGHTINGS {
        let total: f64 = weights.iter().sum();
        let mean = |of: &dyn Fn(f64, f64) -> f64| {
            offsets
                .iter()
                .zip(&weights)
                .map(|(&[time, offset], weight)| weight * of(time, offset))
                .sum::<f64>()
                / total
        };
        let (at_s, offset_s) = (mean(&|time, _| time), mean(&|_, offset| offset));
        let spread = mean(&|time, _| (time - at_s).powi(2));
        let drift = if spread > 1e-6 {
            mean(&|time, offset| (time - at_s) * (offset - offset_s)) / spread
        } else {
            0.0
        };
        for ([time, offset], weight) in offsets.iter().zip(&mut weights) {
            *weight = HUBER_S / (offset - offset_s - drift * (time - at_s)).abs().max(HUBER_S);
        }
        line = (at_s, offset_s, drift);
    }
    line
}
