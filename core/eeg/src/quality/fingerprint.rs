//! Finds the same signal in two recordings, after a change of format, rate, gain, reference, filter or length.
//!
//! A fingerprint is the sign of one bipolar derivation between about 2 and 7 Hz, 64 times a second. Words of 32
//! signs are looked up to find where two recordings may line up, and the signs that follow are then compared.

use std::collections::{BTreeSet, HashMap};

use crate::Channel;

const RATE_HZ: usize = 64;
/// A word takes every fourth sign, so it spans two seconds.
const WORD_STEP: usize = 4;
const WORD_SPAN: usize = 32 * WORD_STEP;
const COMPARED: usize = 20 * RATE_HZ;
const LEAST_COMPARED: usize = 10 * RATE_HZ;
/// Unrelated signals agree in half of their signs, give or take 0.04 over 20 s.
const LEAST_AGREEMENT: f64 = 0.85;
/// A word that more places than this have is a steady rhythm, and says nothing.
const MAX_PLACES: usize = 32;

pub struct Fingerprint(Vec<bool>);

impl Fingerprint {
    /// Of the first channel, minus the second if there is one.
    pub fn new(channels: &[&Channel]) -> Self {
        let mut values = channels.first().map(|channel| averaged(channel)).unwrap_or_default();
        if let Some(against) = channels.get(1) {
            values = values.iter().zip(averaged(against)).map(|(value, other)| value - other).collect();
        }
        // A short mean against a long one, about the same centre.
        let sign =
            |around: &[f64]| around[7..10].iter().sum::<f64>() / 3.0 > around.iter().sum::<f64>() / 17.0;
        Self(values.windows(17).map(sign).collect())
    }

    /// The same for either polarity; `None` where the signal hardly changes.
    fn word(&self, at: usize) -> Option<u32> {
        let signs = self.0.get(at..at + WORD_SPAN)?.iter().step_by(WORD_STEP);
        let word = signs.fold(0, |word, &sign| word << 1 | u32::from(sign != self.0[at]));
        ((word ^ word >> 1).count_ones() >= 6).then_some(word)
    }
}

/// Means over 0.1 s, which remove 50 and 60 Hz, at `RATE_HZ`.
fn averaged(channel: &Channel) -> Vec<f64> {
    let samples = &channel.samples;
    let mut totals = vec![0.0; samples.len() + 1];
    for (index, &sample) in samples.iter().enumerate() {
        totals[index + 1] = totals[index] + f64::from(sample - samples[0]);
    }
    let total_at = |time_s: f64| {
        let place = time_s * channel.rate_hz;
        let [before, after] = *totals.get(place as usize..)?.first_chunk()?;
        Some(before + (after - before) * place.fract())
    };
    let mean = |step: usize| {
        let time_s = step as f64 / RATE_HZ as f64;
        Some((total_at(time_s + 0.1)? - total_at(time_s)?) / (0.1 * channel.rate_hz))
    };
    // The bound is for channels that are too slow to be EEG.
    (0..4 * samples.len()).map_while(mean).collect()
}

/// The pairs of recordings, by index, that have at least ten seconds of signal in common.
pub fn copies(prints: &[Fingerprint]) -> BTreeSet<(usize, usize)> {
    let mut places: HashMap<u32, Vec<(usize, usize)>> = HashMap::new();
    let mut pairs = BTreeSet::new();
    for (index, print) in prints.iter().enumerate() {
        for (at, word) in (0..print.0.len()).filter_map(|at| Some((at, print.word(at)?))) {
            for &(earlier, there) in places.get(&word).into_iter().flatten() {
                if !pairs.contains(&(earlier, index)) && agree(&print.0, at, &prints[earlier].0, there) {
                    pairs.insert((earlier, index));
                }
            }
        }
        for (at, word) in (0..print.0.len()).step_by(RATE_HZ / 2).filter_map(|at| Some((at, print.word(at)?)))
        {
            let known = places.entry(word).or_default();
            if known.len() < MAX_PLACES {
                known.push((index, at));
            }
        }
    }
    pairs
}

fn agree(ours: &[bool], at: usize, theirs: &[bool], there: usize) -> bool {
    let back = at.min(there).min(COMPARED / 2);
    let pairs = || ours[at - back..].iter().zip(&theirs[there - back..]).take(COMPARED);
    let count = pairs().len();
    let share = pairs().filter(|(ours, theirs)| ours == theirs).count() as f64 / count as f64;
    // Two flat stretches agree too.
    let changes = ours[at - back..][..count].chunk_by(|a, b| a == b).count();
    count >= LEAST_COMPARED && share.max(1.0 - share) >= LEAST_AGREEMENT && changes * RATE_HZ >= 4 * count
}
