//! What each step does to the channels and the rate, which is known before any signal is read.

use cogload_eeg::channels::standard_name;

use crate::Result;
use crate::error::{At, invalid, require};
use crate::recipe::{CleanStep, Fit, Notch, Pick, Reference};
use crate::stages::Montage;
use crate::text::list;

/// The channels and rate that the steps leave, or why they cannot run.
pub fn montage_after(steps: &[CleanStep], montage: &Montage) -> Result<Montage> {
    let mut montage = montage.clone();
    let mut channels_differ = false;
    for (index, step) in steps.iter().enumerate() {
        require!(
            !channels_differ || step.fit() != Some(Fit::Session),
            "clean[{index}]: {} is fitted on the session, whose recordings may by now lack different bad \
             channels. Put `interpolate` before it, or give both steps the same `fit`",
            step.name()
        );
        match step {
            CleanStep::BadChannels(step) => channels_differ |= step.fit == Fit::Recording,
            CleanStep::Interpolate {} => channels_differ = false,
            _ => {}
        }
        montage.advance(step).at(format_args!("clean[{index}]"))?;
    }
    Ok(montage)
}

impl Montage {
    /// Bad channels stay in it, since they will be rebuilt.
    pub(super) fn advance(&mut self, step: &CleanStep) -> Result<()> {
        match *step {
            CleanStep::Pick(ref pick) => self.channels = picked(pick, &self.channels)?,
            CleanStep::Butterworth { low_hz, skip_above_nyquist: true, .. } => {
                self.require_below_nyquist(low_hz.unwrap_or(0.0))?
            }
            CleanStep::Fir { low_hz, high_hz, .. } | CleanStep::Butterworth { low_hz, high_hz, .. } => {
                self.require_below_nyquist(high_hz.or(low_hz).unwrap_or(0.0))?
            }
            CleanStep::Notch(Notch { hz: Some(hz), .. }) | CleanStep::LineNoise { hz: Some(hz) } => {
                self.require_below_nyquist(hz)?
            }
            CleanStep::Resample { rate_hz, max_hz } => {
                self.rate_hz = rate_hz.unwrap_or(self.rate_hz.min(max_hz.unwrap_or(self.rate_hz)))
            }
            CleanStep::Reference { ref to, ref fallback } => {
                require!(self.channels.len() > 1, "one channel cannot be re-referenced");
                // A channel minus itself is zero, which has no logarithm.
                if let [only] = reference(to, fallback.as_ref(), &self.channels)?.0[..] {
                    self.channels.remove(only);
                }
            }
            CleanStep::Ica(_) | CleanStep::Asr(_) | CleanStep::BadChannels(_) => {
                require!(self.channels.len() > 1, "{} needs at least 2 channels", step.name())
            }
            _ => {}
        }
        Ok(())
    }

    pub fn require_below_nyquist(&self, frequency_hz: f64) -> Result<()> {
        require!(
            frequency_hz < self.rate_hz / 2.0,
            "{frequency_hz} Hz must be below {} Hz, half the sampling rate at this point",
            self.rate_hz / 2.0
        );
        Ok(())
    }
}

/// The channels whose mean is the reference, and which choice they are.
pub(super) fn reference<'a>(
    to: &'a Reference,
    fallback: Option<&'a Reference>,
    channels: &[String],
) -> Result<(Vec<usize>, &'a Reference)> {
    let Some(names) = to.channels() else { return Ok(((0..channels.len()).collect(), to)) };
    match (indexes(names, channels), fallback) {
        (Err(_), Some(fallback)) => reference(fallback, None, channels),
        (found, _) => Ok((found?, to)),
    }
}

/// The letters of a 10-05 name: `AF` of AF3, and `F` of Fz.
pub(super) fn row_of(channel: &str) -> &str {
    channel.split(|letter: char| letter == 'z' || letter.is_ascii_digit()).next().unwrap_or_default()
}

fn picked(pick: &Pick, channels: &[String]) -> Result<Vec<String>> {
    let named = indexes(&pick.channels, channels)?;
    let is_wanted = |&(index, channel): &(usize, &String)| {
        let in_row = pick.rows.iter().any(|row| row.eq_ignore_ascii_case(row_of(channel)));
        let is_excepted = pick.except.iter().any(|name| is_called(channel, name));
        (pick.channels.len() + pick.rows.len() == 0 || named.contains(&index) || in_row) && !is_excepted
    };
    let kept: Vec<String> =
        channels.iter().enumerate().filter(is_wanted).map(|(_, name)| name.clone()).collect();
    require!(!kept.is_empty(), "it picks none of {}", list(channels));
    Ok(kept)
}

fn is_called(channel: &str, name: &str) -> bool {
    channel.eq_ignore_ascii_case(&standard_name(name))
}

fn indexes(names: &[String], channels: &[String]) -> Result<Vec<usize>> {
    let index = |name: &String| {
        let found = channels.iter().position(|channel| is_called(channel, name));
        found.ok_or_else(|| invalid!("there is no channel {name} among {}", list(channels)))
    };
    let mut indexes: Vec<usize> = names.iter().map(index).collect::<Result<_>>()?;
    indexes.sort_unstable();
    indexes.dedup();
    Ok(indexes)
}
