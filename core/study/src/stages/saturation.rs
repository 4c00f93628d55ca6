//! Finds where a channel was cut off at its amplifier's limits.

const BLOCK_S: f64 = 0.5;
/// Samples that are looked at in each block.
const PROBES: usize = 32;
/// A block is saturated if this many probes start a run at the channel's lowest or highest value.
const LEAST_HITS: usize = 4;
/// A smooth peak gives two equal samples at most.
const RUN: usize = 3;

/// The start and end of each saturated stretch, in samples.
pub fn saturated_runs(samples: &[f32], rate_hz: f64) -> Vec<[usize; 2]> {
    let stride = ((BLOCK_S * rate_hz) as usize / PROBES).max(1);
    let probes = samples.iter().step_by(stride);
    let (low, high) = probes.fold((f32::MAX, f32::MIN), |(low, high), &value| {
        // Several times quicker than `min` and `max`, which provide for NaN.
        (if value < low { value } else { low }, if value > high { value } else { high })
    });
    let is_hit = |run: &[f32]| run.iter().all(|&value| value == run[0]) && (run[0] == low || run[0] == high);
    let mut runs: Vec<[usize; 2]> = Vec::new();
    for (index, block) in samples.chunks(stride * PROBES).enumerate() {
        let starts = (0..block.len().saturating_sub(RUN - 1)).step_by(stride);
        if starts.filter(|&start| is_hit(&block[start..start + RUN])).count() >= LEAST_HITS {
            let start = index * stride * PROBES;
            match runs.last_mut().filter(|run| run[1] == start) {
                Some(run) => run[1] += block.len(),
                None => runs.push([start, start + block.len()]),
            }
        }
    }
    runs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clipped_wave_is_saturated_and_a_whole_one_is_not() {
        for rate_hz in [128, 250, 500, 2048] {
            let wave = |limit: f32| {
                let sample = |index| (index as f32 * std::f32::consts::TAU * 10.0 / rate_hz as f32).sin();
                (0..4 * rate_hz).map(|index| sample(index).clamp(-limit, limit)).collect::<Vec<_>>()
            };
            let covered = |limit| {
                saturated_runs(&wave(limit), rate_hz as f64).iter().map(|[a, b]| b - a).sum::<usize>()
            };
            assert_eq!(covered(1.0), 0, "{rate_hz}");
            assert!(covered(0.4) > 3 * rate_hz, "{rate_hz}");
        }
    }
}
