//! Simulated recordings, saved again in other formats.

use bytes::Bytes;
use cogload_eeg::{Recording, formats};
use cogload_study::{Result, Source};
use serde_json::Value;

use crate::support::Files;

/// Makes the files, each with its ending, that hold a recording. The first argument is their stem.
pub type Writer = fn(&str, &Recording) -> Vec<(&'static str, Vec<u8>)>;

impl Files {
    pub fn inspect(&self, path: &str) -> Result<Value> {
        let source = self.source();
        cogload_study::inspect(&source, source.files().iter().find(|file| file.path == path).unwrap())
    }

    /// The first recording whose path holds `text`.
    pub fn recording(&self, text: &str) -> Recording {
        formats::read(&self.recordings(text).0.pop_first().unwrap().1).unwrap()
    }

    pub fn with_recording(mut self, stem: &str, recording: &Recording, write: Writer) -> Self {
        for (ending, content) in write(stem.rsplit('/').next().unwrap(), recording) {
            self.0.insert(format!("{stem}.{ending}"), Bytes::from(content));
        }
        self
    }

    /// With every EDF file replaced.
    pub fn saved_as(&self, write: Writer) -> Self {
        self.0.iter().fold(Self::default(), |files, (path, content)| match path.strip_suffix(".edf") {
            Some(stem) => files.with_recording(stem, &formats::read(content).unwrap(), write),
            None => files.with(path, content.clone()),
        })
    }
}

fn frames(recording: &Recording) -> impl Iterator<Item = Vec<f32>> {
    (0..recording.channels[0].samples.len())
        .map(|at| recording.channels.iter().map(|channel| channel.samples[at]).collect())
}

fn floats(recording: &Recording) -> Vec<u8> {
    frames(recording).flatten().flat_map(f32::to_le_bytes).collect()
}

pub const EDF: Writer = |_, recording| vec![("edf", formats::write_edf(recording).unwrap())];

pub const TEXT: Writer = |_, recording| {
    let line = |frame: Vec<f32>| frame.iter().map(|value| format!("   {value:e}")).collect::<String>() + "\n";
    vec![("txt", frames(recording).map(line).collect::<String>().into())]
};

/// The header's names are stale, as after renaming, so every header of a study is the same.
pub const BRAINVISION: Writer = |_, recording| {
    let rate_hz = recording.channels[0].rate_hz;
    let mut header = format!(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=old.eeg\nMarkerFile=old.vmrk\n\
         NumberOfChannels={}\nSamplingInterval={}\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n",
        recording.channels.len(),
        1e6 / rate_hz
    );
    for (number, channel) in (1..).zip(&recording.channels) {
        header += &format!("Ch{number}={},,1,µV\n", channel.name);
    }
    let date = recording.start.map(|start| start.format("%Y%m%d%H%M%S%6f").to_string()).unwrap_or_default();
    let mut markers = format!("[Marker Infos]\nMk1=New Segment,,1,1,0,{date}\n");
    for (number, event) in (2..).zip(&recording.events) {
        markers += &format!("Mk{number}=Stimulus,{},{},1,0\n", event.text, event.onset_s * rate_hz + 1.0);
    }
    vec![("vhdr", header.into()), ("eeg", floats(recording)), ("vmrk", markers.into())]
};

pub const EEGLAB: Writer = |stem, recording| {
    fn element(kind: u32, content: &[u8]) -> Vec<u8> {
        let padding = vec![0; content.len().next_multiple_of(8) - content.len()];
        [&kind.to_le_bytes(), &(content.len() as u32).to_le_bytes(), content, &padding].concat()
    }
    fn array(name: &str, class: u8, length: usize, body: Vec<u8>) -> Vec<u8> {
        let dimensions = [1, length as u32].map(u32::to_le_bytes).concat();
        let head =
            [element(6, &[class, 0, 0, 0, 0, 0, 0, 0]), element(5, &dimensions), element(1, name.as_bytes())];
        element(14, &[head.concat(), body].concat())
    }
    let number = |name, value: f64| array(name, 6, 1, element(9, &value.to_le_bytes()));
    let text = |name, text: &str| array(name, 4, text.len(), element(16, text.as_bytes()));
    let (first, width) = (&recording.channels[0], recording.channels.len());
    let labels = recording.channels.iter().flat_map(|channel| text("", &channel.name)).collect();
    let set = [
        [format!("{:124}", "MATLAB 5.0 MAT-file").as_bytes(), b"\0\x01IM"].concat(),
        number("srate", first.rate_hz),
        number("nbchan", width as f64),
        number("pnts", first.samples.len() as f64),
        text("data", &format!("{stem}.fdt")),
        array("chanlocs", 2, width, [element(5, &[8, 0, 0, 0]), element(1, b"labels\0\0"), labels].concat()),
    ];
    vec![("set", set.concat()), ("fdt", floats(recording))]
};
