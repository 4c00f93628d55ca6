//! Builds EDF and BDF files field by field, so that a test can get any field wrong.

#[derive(Clone)]
pub struct Track {
    pub label: Vec<u8>,
    pub unit: &'static [u8],
    /// Physical minimum and maximum, then digital.
    pub limits: [&'static str; 4],
    pub per_record: usize,
    /// Stored integers; they count up from -2 where this is empty.
    pub values: Vec<i32>,
}

impl Track {
    /// Half a microvolt per step.
    pub fn new(label: &str, per_record: usize) -> Track {
        Track {
            label: label.into(),
            unit: b"uV",
            limits: ["-50", "50", "-100", "100"],
            per_record,
            values: vec![],
        }
    }
}

#[derive(Clone)]
pub struct File {
    pub version: &'static [u8],
    pub recording: &'static str,
    pub date_and_time: &'static str,
    pub reserved: &'static str,
    pub stated_records: &'static str,
    pub record_s: &'static str,
    pub tracks: Vec<Track>,
    /// For each of the three records, with `|` for byte 20, `~` for byte 21 and `;` for byte 0.
    pub annotations: Option<[&'static str; 3]>,
}

impl Default for File {
    fn default() -> File {
        File {
            version: b"0",
            recording: "Ward 9",
            date_and_time: "17.04.2113.05.59",
            reserved: "",
            stated_records: "3",
            record_s: "1",
            tracks: vec![Track::new("EEG Fp1", 4)],
            annotations: None,
        }
    }
}

pub const BDF: &[u8] = b"\xffBIOSEMI";

impl File {
    pub fn bytes(&self) -> Vec<u8> {
        let width = if self.version == BDF { 3 } else { 2 };
        let mut tracks = self.tracks.clone();
        tracks.extend(
            self.annotations.map(|_| Track::new(["EDF Annotations", "BDF Annotations"][width - 2], 40)),
        );
        let mut file = Vec::new();
        let mut put =
            |text: &[u8], width: usize| file.extend(text.iter().chain([b' '].iter().cycle()).take(width));
        put(self.version, 8);
        put(b"Patient Name", 80);
        put(self.recording.as_bytes(), 80);
        put(self.date_and_time.as_bytes(), 16);
        put((256 * (tracks.len() + 1)).to_string().as_bytes(), 8);
        put(self.reserved.as_bytes(), 44);
        put(self.stated_records.as_bytes(), 8);
        put(self.record_s.as_bytes(), 8);
        put(tracks.len().to_string().as_bytes(), 4);
        tracks.iter().for_each(|track| put(&track.label, 16));
        put(b"", 80 * tracks.len());
        tracks.iter().for_each(|track| put(track.unit, 8));
        (0..4).for_each(|limit| tracks.iter().for_each(|track| put(track.limits[limit].as_bytes(), 8)));
        put(b"", 80 * tracks.len());
        tracks.iter().for_each(|track| put(track.per_record.to_string().as_bytes(), 8));
        put(b"", 32 * tracks.len());
        for record in 0..3 {
            for track in &self.tracks {
                for index in record * track.per_record..(record + 1) * track.per_record {
                    let value = track.values.get(index).copied().unwrap_or(index as i32 - 2);
                    file.extend(&value.to_le_bytes()[..width]);
                }
            }
            if let Some(lists) = self.annotations {
                let lists = lists[record].replace('|', "\x14").replace('~', "\x15").replace(';', "\0");
                file.extend(lists.bytes().chain(std::iter::repeat(0)).take(40 * width));
            }
        }
        file
    }
}
