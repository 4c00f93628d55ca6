//! Applies one step to one stretch of signal.

use cogload_eeg::Signal;
use cogload_eeg::clean::{self, amplitude, mains};
use ndarray::{Array2, Axis};

use super::learn::Lesson;
use super::log::{Done, Share};
use super::montage::reference;
use crate::Result;
use crate::error::{invalid, require};
use crate::recipe::{CleanStep, FirDesign, Notch, NotchDesign};
use crate::stages::Montage;
use crate::stages::load::{Part, Positions};
use crate::text::list;

/// A spline through fewer electrodes says nothing about the rest of the head.
const LEAST_PLACED: usize = 3;

/// `after` is what the step is to leave. A signal lacks its bad channels until they are interpolated.
pub fn apply(
    step: &CleanStep,
    lesson: Option<&Lesson>,
    after: &Montage,
    positions: &Positions,
    part: &mut Part,
) -> Result<Option<Done>> {
    let signal = &mut part.signal;
    let (rate_hz, of_s) = (signal.rate_hz, signal.duration_s());
    let harmonics = |given_hz: Option<f64>| {
        let found_hz = if let Some(&Lesson::MainsHz(hz)) = lesson { hz } else { None };
        given_hz.or(found_hz).map_or(Vec::new(), |hz| mains::harmonics(hz, rate_hz))
    };
    match (step, lesson) {
        (CleanStep::TrimPadding {}, _) => {
            if let Some(trimmed) = part.clear().trim_flat_padding() {
                part.signal = trimmed;
            }
            let seconds = of_s - part.signal.duration_s();
            return Ok((seconds > 0.0).then_some(Done::Trimmed(Share { seconds, of_s })));
        }
        (CleanStep::Pick(_), _) => keep_channels(signal, |name| after.channels.contains(name))?,
        (&CleanStep::Fir { low_hz, high_hz, design }, _) => match design {
            FirDesign::Mne => clean::fir(signal, low_hz, high_hz)?,
            FirDesign::Eeglab => clean::fir_eeglab(signal, low_hz, high_hz)?,
        },
        // The plan has refused any other edge that is too high.
        (&CleanStep::Butterworth { low_hz, high_hz, order, .. }, _) => {
            clean::butterworth(signal, order, low_hz, high_hz.filter(|&hz| hz < rate_hz / 2.0))?
        }
        (&CleanStep::Notch(Notch { hz, design, quality }), _) => match (design, &harmonics(hz)[..]) {
            (_, []) => {}
            (NotchDesign::Mne, all) => clean::fir_notch(signal, all)?,
            (NotchDesign::Iir, all) => all.iter().try_for_each(|&hz| mains::notch(signal, hz, quality))?,
        },
        (&CleanStep::LineNoise { hz }, _) => {
            harmonics(hz).into_iter().try_for_each(|hz| mains::subtract_sinusoid(signal, hz))?
        }
        (CleanStep::Resample { .. }, _) => clean::resample(signal, after.rate_hz)?,
        (CleanStep::Reference { to, fallback }, _) => {
            let (channels, chosen) = reference(to, fallback.as_ref(), &signal.channels)?;
            clean::reference_to(signal, &channels);
            keep_channels(signal, |name| after.channels.contains(name))?;
            return Ok(Some(Done::Referenced { to: chosen.channels().map_or("the average".into(), list) }));
        }
        (CleanStep::Interpolate {}, _) => return interpolate(signal, &after.channels, positions),
        (_, Some(Lesson::BadChannels(bad))) => keep_channels(signal, |name| !bad.contains(name))?,
        (_, Some(Lesson::Components(removal))) => removal.apply(signal),
        (_, Some(Lesson::Asr(asr))) => {
            return Ok(Some(Done::Rebuilt(Share { seconds: asr.apply(signal)? as f64 / rate_hz, of_s })));
        }
        (CleanStep::SubtractEnvelope(step), Some(Lesson::Limits(limits))) => {
            let share = amplitude::subtract_envelope(signal, limits, step.window_s, step.margin_s);
            return Ok(Some(Done::Levelled(Share { seconds: share * of_s, of_s })));
        }
        (CleanStep::Reject(step), Some(Lesson::Limits(limits))) => {
            let kept = amplitude::reject(signal, limits, step.margin_s);
            let seconds = of_s - signal.duration_s();
            part.note_joins(&kept);
            return Ok(Some(Done::Dropped(Share { seconds, of_s })));
        }
        (_, Some(Lesson::Limits(limits))) => amplitude::winsorise(signal, limits),
        (_, Some(Lesson::Offsets(means))) => amplitude::subtract(signal, means),
        (_, Some(Lesson::MainsHz(_)) | None) => {
            return Err(invalid!("the calibration was made for another model"));
        }
    }
    Ok(None)
}

fn keep_channels(signal: &mut Signal, keep: impl Fn(&String) -> bool) -> Result<()> {
    let kept: Vec<usize> =
        (0..signal.channels.len()).filter(|&index| keep(&signal.channels[index])).collect();
    require!(!kept.is_empty(), "all the channels that it leaves are bad");
    if kept.len() < signal.channels.len() {
        signal.data = signal.data.select(Axis(0), &kept).as_standard_layout().into_owned();
        signal.channels.retain(keep);
    }
    Ok(())
}

fn interpolate(signal: &mut Signal, wanted: &[String], positions: &Positions) -> Result<Option<Done>> {
    if signal.channels.len() == wanted.len() {
        return Ok(None);
    }
    let missing: Vec<String> =
        wanted.iter().filter(|name| !signal.channels.contains(name)).cloned().collect();
    let unplaced: Vec<&String> = missing.iter().filter(|name| !positions.contains_key(*name)).collect();
    require!(
        unplaced.is_empty(),
        "a bad channel is rebuilt from its position, and neither the files nor the 10-05 system give that of {}",
        list(unplaced)
    );
    let from: Vec<Option<[f64; 3]>> =
        signal.channels.iter().map(|name| positions.get(name).copied()).collect();
    require!(
        from.iter().flatten().count() >= LEAST_PLACED,
        "rebuilding {} takes at least {LEAST_PLACED} good channels with a position",
        list(&missing)
    );
    let rebuilt =
        clean::interpolate(signal, &from, &Vec::from_iter(missing.iter().map(|name| positions[name])));
    let mut data = Array2::zeros((wanted.len(), signal.samples()));
    let rows = signal.channels.iter().zip(signal.data.rows()).chain(missing.iter().zip(rebuilt.rows()));
    for (name, row) in rows {
        let place = wanted.iter().position(|wanted| wanted == name).expect("no step adds a channel");
        data.row_mut(place).assign(&row);
    }
    (signal.data, signal.channels) = (data, wanted.to_vec());
    Ok(Some(Done::Interpolated { channels: missing }))
}
