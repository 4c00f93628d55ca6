//! Draws the events of one block.

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::Event;
use super::levels::{
    BLOCK_S, CALL_TIMEOUT_S, LIGHT_TIMEOUT_S, Level, PUMP_ODDS, SCALE_TIMEOUT_S, TRACKING_MARGIN_S,
};
use super::script::FREQUENCIES_PER_RADIO;

/// In order, each with its second in the block.
pub fn events(level: &Level, rng: &mut ChaCha8Rng) -> Vec<(u32, Event)> {
    let mut events = vec![(0, Event::RadioOn), (BLOCK_S, Event::RadioOff)];
    for green in [true, false] {
        events.extend(
            starts(level.faults, LIGHT_TIMEOUT_S, rng).into_iter().map(|at_s| (at_s, Event::Light { green })),
        );
    }
    for at_s in starts(level.faults, SCALE_TIMEOUT_S, rng) {
        events.push((at_s, Event::Scale { number: rng.random_range(0..4), up: rng.random() }));
    }
    for at_s in starts(level.manual_spells, level.manual_s + TRACKING_MARGIN_S, rng) {
        let manual = Event::Manual { update: level.update, response: level.response };
        events.extend([(at_s, manual), (at_s + level.manual_s, Event::Automatic)]);
    }
    let mut callees: Vec<bool> = (0..level.calls).map(|call| call < level.own_calls).collect();
    callees.shuffle(rng);
    for (at_s, own) in starts(level.calls, CALL_TIMEOUT_S, rng).into_iter().zip(callees) {
        let (radio, frequency) = (rng.random_range(0..4), rng.random_range(0..FREQUENCIES_PER_RADIO));
        events.push((at_s, Event::Call { own, radio, frequency }));
    }
    for (pump, failures) in pump_failures(level, rng).into_iter().enumerate() {
        for at_s in starts(failures, level.pump_failure_s, rng) {
            events.extend([
                (at_s, Event::PumpFails(pump)),
                (at_s + level.pump_failure_s, Event::PumpFixed(pump)),
            ]);
        }
    }
    // Stable, so that a pump is fixed before it fails again in the same second.
    events.sort_by_key(|(at_s, _)| *at_s);
    events
}

/// At least a timeout apart, and with one left after the last. Level 9's tracking leaves no room for its
/// margin, and starts with the block.
fn starts(count: u32, timeout_s: u32, rng: &mut ChaCha8Rng) -> Vec<u32> {
    let slack_s = BLOCK_S.saturating_sub(count * timeout_s);
    let mut waits: Vec<u32> = (0..count).map(|_| rng.random_range(0..=slack_s)).collect();
    waits.sort_unstable();
    waits.iter().zip(0..).map(|(wait_s, earlier)| wait_s + earlier * timeout_s).collect()
}

/// Pumps are drawn before their times, so that a failed pump's absence does not bend the odds. A draw is
/// repeated only if the pump is already failed for the whole block.
fn pump_failures(level: &Level, rng: &mut ChaCha8Rng) -> [u32; 8] {
    let mut failures = [0; 8];
    while failures.iter().sum::<u32>() < level.pump_failures {
        let (drawn, mut below) = (rng.random_range(0..100), 0);
        let reaches = |odds: &u32| {
            below += odds;
            drawn < below
        };
        let pump = PUMP_ODDS.iter().position(reaches).expect("the odds sum to 100");
        failures[pump] = (failures[pump] + 1).min(BLOCK_S / level.pump_failure_s);
    }
    failures
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::matb::levels::level;

    #[test]
    fn every_level_keeps_its_counts_and_timeouts_and_the_pumps_their_odds() {
        let (mut rng, mut failures) = (ChaCha8Rng::seed_from_u64(0), [0.0; 8]);
        for level in (1..=9).cycle().take(9 * 400).filter_map(level) {
            let events = events(&level, &mut rng);
            let times = |wanted: &dyn Fn(Event) -> bool| {
                events.iter().filter(|own| wanted(own.1)).map(|own| own.0).collect::<Vec<_>>()
            };
            let spaced = |mut times: Vec<u32>, timeout_s| {
                times.push(BLOCK_S);
                assert!(times.windows(2).all(|pair| pair[0] + timeout_s <= pair[1]), "{times:?}");
                times.len() as u32 - 1
            };
            for green in [true, false] {
                assert_eq!(spaced(times(&|event| event == Event::Light { green }), 5), level.faults);
            }
            assert_eq!(spaced(times(&|event| matches!(event, Event::Scale { .. })), 6), level.faults);
            assert_eq!(spaced(times(&|event| matches!(event, Event::Call { .. })), 20), level.calls);
            assert_eq!(
                times(&|event| matches!(event, Event::Call { own: true, .. })).len() as u32,
                level.own_calls
            );
            let manual = times(&|event| matches!(event, Event::Manual { .. }));
            assert_eq!(spaced(manual, (level.manual_s + 5).min(120)), level.manual_spells);
            let own = [0, 1, 2, 3, 4, 5, 6, 7]
                .map(|pump| spaced(times(&|event| event == Event::PumpFails(pump)), level.pump_failure_s));
            assert_eq!(own.iter().sum::<u32>(), level.pump_failures);
            failures
                .iter_mut()
                .zip(own)
                .for_each(|(share, count)| *share += f64::from(count) / (36.0 * 400.0));
        }
        let expected = [0.11, 0.17, 0.11, 0.17, 0.17, 0.17, 0.05, 0.05];
        assert!(
            failures.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 0.01),
            "{failures:?}"
        );
    }
}
