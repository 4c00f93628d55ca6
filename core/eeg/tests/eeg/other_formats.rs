//! One recording as other tools save it (tests/reference/formats.py), whole and damaged.

use cogload_eeg::{ChannelKind, Recording, Result, formats, positions};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::simulated::assert_refused;
use crate::soundness::read_checked;

const NAMES: [&str; 5] = ["Fp1", "Fp2", "Cz", "O1", "O2"];
/// Each file with its companions, and the format that it is in.
const FILES: [(&[&str], &str); 12] = [
    (&["mne.edf"], "edf+c"),
    (&["mne.vhdr", "mne.eeg", "mne.vmrk"], "brainvision"),
    (&["mne.set"], "eeglab"),
    (&["split.set", "split.fdt"], "eeglab"),
    (&["mne_raw.fif"], "fif"),
    (&["gtec.hdf5"], "gtec"),
    (&["streams.xdf"], "xdf"),
    (&["table.csv"], "text"),
    (&["matrix.mat"], "mat"),
    (&["matrix73.mat"], "mat"),
    (&["rows.npy"], "npy"),
    (&["volts.npy"], "npy"),
];

pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/fixtures/formats/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn read_changed(names: &[&str], mut change: impl FnMut(&str, &mut Vec<u8>)) -> Result<Recording> {
    let mut contents: Vec<Vec<u8>> = names.iter().map(|name| fixture(name)).collect();
    names.iter().zip(&mut contents).for_each(|(name, content)| change(name, content));
    let companions: Vec<(&str, &[u8])> =
        names.iter().copied().zip(contents.iter().map(Vec::as_slice)).skip(1).collect();
    read_checked(names[0], &contents[0], &companions)
}

fn read(names: &[&str]) -> Recording {
    read_changed(names, |_, _| {}).unwrap()
}

/// BrainVision, with one piece of text replaced in one of its files.
fn brainvision(file: &str, old: &str, new: &[u8]) -> Result<Recording> {
    read_changed(FILES[1].0, |name, content| {
        if name.ends_with(file) {
            let at = content.windows(old.len()).position(|found| found == old.as_bytes()).expect(old);
            content.splice(at..at + old.len(), new.iter().copied());
        }
    })
}

#[track_caller]
pub fn assert_values(recording: &Recording) {
    assert_eq!(recording.channels.len(), NAMES.len(), "{:?}", recording.warnings);
    for (index, channel) in recording.channels.iter().enumerate() {
        assert_eq!((channel.rate_hz, channel.kind, channel.samples.len()), (128.0, ChannelKind::Eeg, 128));
        for (time, sample) in channel.samples.iter().enumerate() {
            let expected = ((7 * time + 13 * index) % 41) as f32 / 2.0 - 10.0;
            assert!((sample - expected).abs() < 1e-3, "{}: {sample} is not {expected}", recording.format);
        }
    }
}

#[track_caller]
pub fn assert_warns(recording: &Recording, part: &str) {
    assert!(recording.warnings.iter().any(|warning| warning.contains(part)), "{:?}", recording.warnings);
}

#[test]
fn every_format_gives_the_same_signal_names_and_event() {
    for (index, (names, format)) in FILES.into_iter().enumerate() {
        let recording = read(names);
        assert_eq!(recording.format, format);
        assert_values(&recording);
        if index < 8 {
            assert!(recording.channels.iter().map(|channel| &channel.name).eq(NAMES), "{names:?}");
        }
        if index < 7 {
            let [event] = &recording.events[..] else { panic!("{names:?}: {:?}", recording.events) };
            assert!(event.text.ends_with("go") && event.onset_s == 0.25, "{names:?}: {event:?}");
            assert_eq!(event.duration_s, if index < 5 { 0.125 } else { 0.0 });
        }
    }
    assert_warns(&read(&["volts.npy"]), "taken as volts");
    assert_eq!(read(FILES[3].0).segments.len(), 2);
    for (names, start) in [(FILES[1].0, "09:30:00"), (FILES[4].0, "09:30:02"), (FILES[5].0, "09:30:00")] {
        assert_eq!(read(names).start.unwrap().to_string(), format!("2024-01-31 {start}"));
    }
}

#[test]
fn positions_face_forward_however_the_file_has_them() {
    for name in ["mne.set", "mne_raw.fif"] {
        let original = read(&[name]);
        assert_eq!(original.warnings, [""; 0]);
        let [x, y, _] = original.channels[0].position.unwrap();
        assert!(x < 0.0 && y > -2.0 * x, "Fp1 is at {x}, {y}");
        let changes: [fn([f64; 3]) -> [f64; 3]; 3] =
            [|[x, y, z]| [y, -x, z], |[x, y, z]| [-x, -y, z], |[x, y, z]| [y, x, z]];
        for change in changes {
            let mut turned = original.clone();
            turned.channels.iter_mut().for_each(|channel| channel.position = channel.position.map(change));
            formats::orient(&mut turned);
            assert_eq!(turned.channels, original.channels);
            assert_warns(&turned, "turned to fit");
        }
        let mut astray = original.clone();
        astray.channels[2].position = positions::standard("Iz");
        formats::orient(&mut astray);
        assert_eq!(astray.channels[2].position, None);
    }
}

#[test]
fn personal_text_is_flagged_and_not_kept() {
    let edf = |patient: &'static str| {
        read_changed(&["mne.edf"], |_, content| {
            content[8..88].copy_from_slice(format!("{patient:80}").as_bytes())
        })
        .unwrap()
    };
    for recording in
        [read(&["mne_raw.fif"]), read(&["gtec.hdf5"]), edf("X X X Erika_Mustermann"), edf("Mustermann")]
    {
        assert_eq!(recording.identifying, ["name"]);
        assert!(!format!("{recording:?}").contains("Mustermann"));
    }
    assert_eq!(edf("07 F 02-MAY-1951 Subject7").identifying, ["birth date"]);
    for patient in ["X X X X", "", "sub-01", "anonymous"] {
        assert_eq!(edf(patient).identifying, [""; 0], "{patient}");
    }
}

#[test]
fn odd_brainvision_files_give_the_same_signal() {
    let changes: [(&str, &str, &[u8], &str); 7] = [
        ("vhdr", "DataFile=mne.eeg", b"DataFile=C:\\old\\Smith.eeg", "names another file"),
        ("vhdr", "MarkerFile=mne.vmrk", b"markerfile = $b.vmrk", ""),
        ("vhdr", "7812.5", b"7812,5", ""),
        ("vhdr", "Fp1,,0.1,µV", b"Fp1,,0,1,\xb5V", "decimal comma"),
        ("vhdr", "Fp1,,0.1,µV", b"Fp1,,100,nV", ""),
        ("vhdr", "NumberOfChannels", b"DataPoints=999\nNumberOfChannels", "counts 999 samples"),
        ("vmrk", "Brain Vision Data Exchange Marker File, Version 1.0", b"", ""),
    ];
    for (file, old, new, warning) in changes {
        let recording = brainvision(file, old, new).unwrap();
        assert_values(&recording);
        assert_eq!((recording.events.len(), recording.warnings.len()), (1, usize::from(!warning.is_empty())));
        assert!(
            recording.warnings.concat().contains(warning) && !recording.warnings.concat().contains("Smith")
        );
    }
    let paused = brainvision("vmrk", "Mk2=", b"Mk3=New Segment,,97,1,0\nMk2=").unwrap();
    assert_eq!(Vec::from_iter(paused.segments.iter().map(|segment| segment.duration_s)), [0.75, 0.25]);
    assert_warns(&read(&FILES[1].0[..2]), "marker file is missing");
}

#[test]
fn a_renamed_header_does_not_read_the_file_that_now_has_its_old_name() {
    let (own, other) = (fixture("split.fdt"), vec![0; 2560]);
    assert_values(
        &read_checked("new.set", &fixture("split.set"), &[("split.fdt", &other), ("NEW.FDT", &own)]).unwrap(),
    );
}

#[test]
fn a_missing_or_foreign_companion_is_named() {
    assert_refused(read_changed(&["mne.vhdr"], |_, _| {}), "another file, mne.eeg, which is missing");
    assert_refused(read_changed(&["split.set"], |_, _| {}), "another file, split.fdt, which is missing");
    assert_refused(read_changed(&["mne.vmrk"], |_, _| {}), "give its .vhdr");
    assert_refused(
        read_checked("split.set", &fixture("split.set"), &[("split.fdt", &[0; 4000])]),
        "its data file holds 200",
    );
    assert_refused(formats::read(&fixture("rows.npy")), "states no sampling rate");
}

#[test]
fn samples_without_a_number_become_a_gap() {
    let blank = |name: &str, content: &mut Vec<u8>| {
        if name.ends_with("eeg") {
            content[32 * 20..][..4].copy_from_slice(&f32::NAN.to_le_bytes());
        }
    };
    let recording = read_changed(FILES[1].0, blank).unwrap();
    let samples = recording.segments.iter().map(|part| [part.onset_s * 128.0, part.duration_s * 128.0]);
    assert_eq!(Vec::from_iter(samples), [[0.0, 32.0], [33.0, 95.0]]);
    assert_eq!(recording.channels[1].samples[32], read(FILES[1].0).channels[1].samples[33]);
}

#[test]
fn sizes_that_the_file_cannot_back_are_refused() {
    assert_refused(
        brainvision("vhdr", "NumberOfChannels=5", b"NumberOfChannels=4000000000"),
        "over the limit of 2048",
    );
    assert_refused(brainvision("vhdr", "7812.5", b"0.001"), "at most 100000 Hz");
    let header = "{'descr': '<f8', 'fortran_order': False, 'shape': (256, 99999999999), }";
    let npy = [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), &[0; 64]].concat();
    assert_refused(read_checked("", &npy, &[]), "ends inside its matrix");
    assert_refused(formats::limits::check_file(17 << 30), "over the limit");
    formats::limits::check_file(2 * 3600 * 1000 * 256 * 8).unwrap();
}

#[test]
fn damaged_files_give_a_sound_recording_or_an_error() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    for (names, _) in FILES {
        let mut read = 0;
        for _ in 0..300 {
            let damage = |_: &str, content: &mut Vec<u8>| {
                let at = random.random_range(0..content.len() - 4);
                // Most of the structure is near the start.
                let at = if random.random() { at } else { at % 600 };
                match random.random_range(0..5) {
                    0 => content.truncate(at),
                    1 => content[at] = random.random(),
                    2 => content[at..at + 4].copy_from_slice(&[0xff, 0xff, 0xff, 0x7f]),
                    3 => content[at..at + 4].fill(0),
                    _ => drop(content.drain(at..at + 4)),
                }
            };
            read += usize::from(read_changed(names, damage).is_ok());
        }
        assert!(read > 0, "no damaged {names:?} got far enough to be checked");
    }
}

#[test]
fn undefined_samples_become_gaps_and_undefined_channels_flat() {
    let read = |rows: [[f32; 5]; 3]| {
        let header = b"{'descr': '<f4', 'fortran_order': False, 'shape': (3, 5), }\n";
        let mut bytes = [b"\x93NUMPY\x01\x00", &[header.len() as u8, 0][..], header].concat();
        bytes.extend(rows.as_flattened().iter().flat_map(|value| value.to_le_bytes()));
        let context = cogload_eeg::formats::Context { rate_hz: Some(1.0), ..Default::default() };
        cogload_eeg::formats::read_in(&bytes, &context)
    };
    let (nan, inf) = (f32::NAN, f32::INFINITY);
    let recording = read([[1., 2., nan, 4., 5.], [nan, nan, nan, 1., nan], [1., 2., 3., 4., inf]]).unwrap();
    let samples = Vec::from_iter(recording.channels.iter().map(|channel| &channel.samples[..]));
    assert_eq!(samples, [[1., 2., 4.], [0., 0., 0.], [1., 2., 4.]]);
    let spans = Vec::from_iter(recording.segments.iter().map(|own| (own.onset_s, own.duration_s)));
    assert_eq!(spans, [(0.0, 2.0), (3.0, 1.0)]);
    let warnings = recording.warnings.join("; ");
    assert!(warnings.contains("taken as flat") && warnings.contains("2 sample(s)"), "{warnings}");
    assert!(read([[nan, nan, 3., 4., 5.], [1., 2., nan, nan, 5.], [1., 2., 3., 4., nan]]).is_err());
}
