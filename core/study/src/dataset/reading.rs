//! Reads an entry's file together with everything else that decides its samples.

use std::cell::RefCell;

use cogload_eeg::formats::{self, Context, limits};
use cogload_eeg::{ChannelKind, Recording, Segment, channels};
use serde::Serialize;

use super::Entry;
use super::electrodes::Electrodes;
use super::files::{ends_in, file_name, stem};
use crate::error::{At, invalid};
use crate::text::list;
use crate::{FileInfo, Result, Source, host};

/// Part of the cache key.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Reading {
    pub(super) companions: Vec<FileInfo>,
    /// For a file that states none.
    pub rate_hz: Option<f64>,
    pub(super) channels: Vec<String>,
    /// Of `channels`.
    origin: Origin,
    pub(super) electrodes: Option<Electrodes>,
    /// Where a sidecar says that a file is epochs laid end to end.
    pub(super) epoch_s: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub enum Origin {
    /// Its names replace the file's own.
    #[default]
    Manifest,
    /// Its names are only for a file that has none.
    Layout,
    /// Likewise, and they are a guess.
    Model,
}

impl Reading {
    /// Fills in what nothing has given yet.
    pub(super) fn suggest(&mut self, origin: Origin, rate_hz: f64, channels: &[impl ToString]) {
        self.rate_hz.get_or_insert(rate_hz);
        if self.channels.is_empty() {
            (self.channels, self.origin) = (channels.iter().map(ToString::to_string).collect(), origin);
        }
    }

    fn name_channels(&self, recording: &mut Recording) -> Result<()> {
        let scalp =
            || recording.channels.iter().enumerate().filter(|(_, channel)| channel.kind == ChannelKind::Eeg);
        let is_numbered = |name: &str| {
            ["Ch", "EXG Channel "]
                .iter()
                .any(|stem| name.strip_prefix(stem).is_some_and(|rest| rest.parse::<u16>().is_ok()))
        };
        let is_nameless =
            scalp().all(|(_, channel)| is_numbered(&channel.name) && !self.channels.contains(&channel.name));
        if self.channels.is_empty() || (self.origin != Origin::Manifest && !is_nameless) {
            return Ok(());
        }
        let (all, named) = (recording.channels.len(), self.channels.len());
        let places: Vec<usize> =
            if named == all { (0..all).collect() } else { scalp().map(|(at, _)| at).collect() };
        if places.len() != named {
            return match self.origin {
                // The model then says which channels it lacks.
                Origin::Model => Ok(()),
                Origin::Layout => Err(invalid!(
                    "it has {all} channels, but files named so have {named}; add a recordings.csv"
                )),
                Origin::Manifest => Err(invalid!("it has {all} channels, but recordings.csv names {named}")),
            };
        }
        let names: Vec<&str> = self.channels.iter().map(String::as_str).collect();
        for ((place, kind), name) in
            places.into_iter().zip(channels::kinds(&names, &mut recording.warnings)).zip(names)
        {
            (recording.channels[place].name, recording.channels[place].kind) = (name.to_owned(), kind);
        }
        if self.origin == Origin::Model {
            let guess =
                format!("its channels have no names, and are taken as the model's: {}", list(&self.channels));
            recording.warnings.push(guess);
        }
        Ok(())
    }
}

impl Entry {
    /// The file and its companions.
    pub fn files(&self) -> impl Iterator<Item = &FileInfo> {
        [&self.file].into_iter().chain(&self.reading.companions)
    }

    /// Of the file that holds the samples. Two recordings can have the same header.
    pub fn signal_hash(&self) -> &str {
        let own_stem = stem(file_name(&self.file.path));
        let is_data = |file: &&FileInfo| {
            !ends_in(file, &["vmrk", "txt"]) && stem(file_name(&file.path)).eq_ignore_ascii_case(own_stem)
        };
        &self.reading.companions.iter().find(is_data).unwrap_or(&self.file).hash
    }
}

pub fn read_recording(source: &dyn Source, entry: &Entry) -> Result<Recording> {
    read(source, entry, false).at(&entry.file.path)
}

/// The channels may come without their samples. An error does not name the file.
pub fn read_outline(source: &dyn Source, entry: &Entry) -> Result<Recording> {
    read(source, entry, true)
}

fn read(source: &dyn Source, Entry { file, reading, .. }: &Entry, outline: bool) -> Result<Recording> {
    let whole = |file: &FileInfo| {
        limits::check_file(file.size)?;
        host::read(source, file)
    };
    let failure = RefCell::new(None);
    let fetch =
        |index: usize| whole(&reading.companions[index]).map_err(|error| failure.replace(Some(error))).ok();
    let neighbours: Vec<&str> = reading.companions.iter().map(|file| file_name(&file.path)).collect();
    let is_guess = reading.origin == Origin::Model;
    let context = Context {
        name: file_name(&file.path),
        neighbours: &neighbours,
        fetch: &fetch,
        rate_hz: reading.rate_hz,
        outline,
    };
    let recording = formats::read_in(&whole(file)?, &context);
    let mut recording = failure.take().map_or(Ok(()), Err).and(recording.map_err(Into::into))?;

    if let Some((given_hz, channel)) = reading.rate_hz.zip(recording.channels.first()) {
        let (own_hz, is_bare) = (channel.rate_hz, ["mat", "npy", "text"].contains(&recording.format));
        if is_guess && is_bare && own_hz == given_hz {
            recording.warnings.push(format!("it is a bare matrix, and is read at the model's {own_hz} Hz"));
        } else if !is_guess && (own_hz / given_hz - 1.0).abs() > 1e-3 {
            recording.warnings.push(format!(
                "it has {own_hz} Hz, which is used in place of the {given_hz} Hz given for it"
            ));
        }
    }
    reading.name_channels(&mut recording)?;
    if let Some(electrodes) = &reading.electrodes {
        electrodes.place(source, &mut recording)?;
    }
    if let (Some(epoch_s), [whole]) = (reading.epoch_s, &recording.segments[..]) {
        let epochs = whole.duration_s / epoch_s;
        if epoch_s >= 0.01 && (1.5..1e6).contains(&epochs) && (epochs - epochs.round()).abs() < 1e-3 {
            let duration_s = whole.duration_s / epochs.round();
            let epoch = |index: usize| Segment { onset_s: index as f64 * duration_s, duration_s };
            recording.segments = (0..epochs.round() as usize).map(epoch).collect();
        } else if epochs >= 1.5 {
            recording
                .warnings
                .push(format!("its sidecar's epochs of {epoch_s} s do not fit its length, and are not used"));
        }
    }
    Ok(recording)
}
