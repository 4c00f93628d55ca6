//! g.tec's g.Recorder files: HDF5, with the descriptions as XML in string datasets.

use hdf5_pure::File;

use super::doubts::Doubts;
use super::numbers::{Numbers, element_count};
use super::{Context, finish, hdf5, limits, personal, xml};
use crate::error::unreadable;
use crate::text::{clock_time, number};
use crate::{Channel, Event, Recording, Result};

pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(hdf5::SIGNATURE)
}

pub(super) fn read(bytes: &[u8], _: &Context) -> Result<Recording> {
    hdf5::open(bytes, |file| Reader { file }.recording())
}

struct Reader<'a> {
    file: &'a File,
}

impl Reader<'_> {
    fn recording(&self) -> Result<Recording> {
        let samples = self.file.dataset("RawData/Samples").map_err(|_| {
            unreadable!(
                "this HDF5 file is not from g.Recorder, as it has no RawData/Samples; export it as EDF"
            )
        })?;
        let no_matrix = || unreadable!("RawData/Samples holds no matrix of samples");
        let [width, length] = hdf5::dimensions(self.file, &samples)?[..] else { return Err(no_matrix()) };
        if width == 0 || length == 0 {
            return Err(no_matrix());
        }
        limits::check_size(width, width * length)?;
        let task = self.xml("RawData/AcquisitionTaskDescription")?;
        let rate_hz =
            number(&xml::text(&task, "SamplingFrequency")).or(number(&xml::text(&task, "SampleRate")));
        let rate_hz =
            limits::check_rate(rate_hz.ok_or_else(|| unreadable!("it states no SamplingFrequency"))?)?;

        let mut warnings = Vec::new();
        let described = xml::elements(&task, "ChannelProperties");
        let stated = (0..width).map(|index| match described.get(index).copied().unwrap_or_default() {
            own if xml::text(own, "IsTriggerChannel") == "true" => {
                (xml::text(own, "ChannelName"), "trig".into())
            }
            own => (xml::text(own, "ChannelName"), xml::text(own, "ChannelType")),
        });
        let unit = xml::text(&self.xml("RawData/DAQDeviceDescription")?, "Unit");
        let mut doubts = Doubts::default();
        let describe = |(name, mut kind): (String, _)| {
            let gain = doubts.settle_unit(&name, &unit, &mut kind);
            (Channel::new(name, kind, rate_hz, Vec::new()), gain)
        };
        let (mut channels, gains): (Vec<Channel>, Vec<f64>) =
            finish::name_and_kind(stated.collect(), &mut warnings).into_iter().map(describe).unzip();
        let (kind, bytes) = hdf5::numbers(self.file, &samples)?.ok_or_else(no_matrix)?;
        let rows = Numbers { bytes: &bytes, kind, big_endian: false }.channels(&gains, true);
        channels.iter_mut().zip(rows).for_each(|(channel, samples)| channel.samples = samples);
        warnings.extend(doubts.into_warnings());

        let subject = self.xml("RawData/SubjectDescription")?;
        let start = clock_time(&xml::text(&task, "RecordingDateBegin"));
        let name = personal::name(&["FirstName", "LastName"].map(|tag| xml::text(&subject, tag)).join(" "));
        // A birth date that nobody entered is the day of the recording.
        let born = clock_time(&xml::text(&subject, "DayOfBirth")).zip(start);
        let born = born.filter(|(born, start)| (365..45_000).contains(&(*start - *born).num_days()));
        Ok(Recording {
            format: "gtec",
            channels,
            segments: finish::segments(length, [], rate_hz),
            events: self.events(rate_hz)?,
            start,
            warnings,
            identifying: name.into_iter().chain(born.map(|_| personal::BIRTH_DATE)).collect(),
        })
    }

    fn events(&self, rate_hz: f64) -> Result<Vec<Event>> {
        let types = self.xml("AsynchronData/AsynchronSignalTypes")?;
        let describe = |own: &str| {
            let texts = ["Description", "Name"].map(|tag| xml::text(own, tag));
            Some((xml::text(own, "ID"), texts.into_iter().find(|text| !text.is_empty())?))
        };
        let texts: std::collections::BTreeMap<String, String> =
            xml::elements(&types, "AsynchronSignalDescription").into_iter().filter_map(describe).collect();
        let event = |(sample, id): (f64, f64)| {
            let id = id.to_string();
            // Every event gets a copy of its text.
            Event::instant(
                sample / rate_hz,
                texts.get(&id).unwrap_or(&id).chars().take(200).collect::<String>(),
            )
        };
        let times = self.numbers("AsynchronData/Time")?;
        Ok(times.into_iter().zip(self.numbers("AsynchronData/TypeID")?).map(event).collect())
    }

    /// Empty if the file has no such dataset.
    fn xml(&self, path: &str) -> Result<String> {
        let Ok(dataset) = self.file.dataset(path) else { return Ok(String::new()) };
        limits::check(
            "strings in a description",
            element_count(&hdf5::dimensions(self.file, &dataset)?) as u64,
            1,
        )?;
        Ok(dataset.read_string()?.concat())
    }

    fn numbers(&self, path: &str) -> Result<Vec<f64>> {
        let Ok(dataset) = self.file.dataset(path) else { return Ok(Vec::new()) };
        limits::check_events(element_count(&hdf5::dimensions(self.file, &dataset)?))?;
        let stored = hdf5::numbers(self.file, &dataset)?;
        Ok(stored
            .map(|(kind, bytes)| Numbers { bytes: &bytes, kind, big_endian: false }.to_vec())
            .unwrap_or_default())
    }
}
