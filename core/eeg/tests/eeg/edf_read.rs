use cogload_eeg::{ChannelKind, Recording, formats};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{
    edf_file::{BDF, File, Track},
    simulated::assert_refused,
};

/// Reads a file that must give exactly one warning, which says `warning`; or none, if that is empty.
#[track_caller]
fn read(bytes: &[u8], warning: &str) -> Recording {
    let recording = formats::read(bytes).unwrap();
    let warnings = &recording.warnings;
    assert_eq!(warnings.len(), usize::from(!warning.is_empty()), "{warnings:?}");
    assert!(warnings.concat().contains(warning), "{warnings:?}");
    recording
}

fn with_track(track: Track) -> Vec<u8> {
    File { tracks: vec![track], ..File::default() }.bytes()
}

fn annotated(reserved: &'static str, lists: [&'static str; 3]) -> File {
    File { reserved, annotations: Some(lists), ..File::default() }
}

fn segments(recording: &Recording) -> Vec<(f64, f64)> {
    recording.segments.iter().map(|segment| (segment.onset_s, segment.duration_s)).collect()
}

fn events(recording: &Recording) -> Vec<(f64, f64, &str)> {
    recording.events.iter().map(|event| (event.onset_s, event.duration_s, event.text.as_str())).collect()
}

#[test]
fn channels_keep_their_own_rates_and_no_identity_is_kept() {
    let tracks = vec![Track::new("EEG Fp1", 7), Track::new("ECG", 1)];
    let recording = read(&File { tracks, record_s: "0,028", ..File::default() }.bytes(), "");
    let [eeg, ecg] = &recording.channels[..] else { panic!() };
    assert_eq!(
        (recording.format, eeg.name.as_str(), eeg.rate_hz, eeg.samples.len()),
        ("edf", "EEG Fp1", 250.0, 21)
    );
    assert_eq!(
        (ecg.kind, ecg.rate_hz, &ecg.samples[..]),
        (ChannelKind::Ecg, 1.0 / 0.028, &[-1.0, -0.5, 0.0][..])
    );
    let everything = format!("{recording:?}");
    assert!(!everything.contains("Patient") && !everything.contains("Ward"));
}

#[test]
fn every_spelling_of_a_voltage_becomes_microvolts() {
    let units: [(&[&[u8]], f32); 4] = [
        (
            &[b"uV", b"UV", b"\xb5V", "µV".as_bytes(), "μV".as_bytes(), b"\x83\xcaV", b"microvol", b"uVolts"],
            1.0,
        ),
        (&[b"mV", b"MV", b"millivol", b"[mV]"], 1e3),
        (&[b"V", b"Volt"], 1e6),
        (&[b"nV"], 1e-3),
    ];
    for (spellings, microvolts) in units {
        for &unit in spellings {
            let recording = read(&with_track(Track { unit, ..Track::new("Cz", 4) }), "");
            assert_eq!(recording.channels[0].samples[0], -microvolts, "{unit:?}");
        }
    }
    let recording = read(&with_track(Track { unit: b"", ..Track::new("Cz", 4) }), "taken as µV: Cz");
    assert_eq!((recording.channels[0].kind, recording.channels[0].samples[0]), (ChannelKind::Eeg, -1.0));
}

#[test]
fn odd_limits_give_the_likeliest_values() {
    let cases = [
        (["-0,5", "1,5", "-2", "2"], [-0.5, 0.0], ""),
        (["50", "-50", "-100", "100"], [1.0, 0.5], ""),
        (["-50", "50", "100", "-100"], [1.0, 0.5], "digital minimum above"),
        (["5", "5", "-100", "100"], [-2.0, -1.0], "stored integers"),
        (["-50", "50", "0", "0"], [-2.0, -1.0], "stored integers"),
        (["", "nan", "-100", "100"], [-2.0, -1.0], "stored integers"),
        (["-1e99", "1e99", "-100", "100"], [-2.0, -1.0], "stored integers"),
    ];
    for (limits, first, warning) in cases {
        let recording = read(&with_track(Track { limits, ..Track::new("Cz", 4) }), warning);
        assert_eq!(recording.channels[0].samples[..2], first, "{limits:?}");
    }
}

#[test]
fn odd_names_and_versions_are_read() {
    let names = |tracks, warning| -> Vec<String> {
        let recording = read(&File { tracks, ..File::default() }.bytes(), warning);
        recording.channels.into_iter().map(|channel| channel.name).collect()
    };
    let cz = Track::new("Cz", 4);
    assert_eq!(names(vec![cz.clone(), cz.clone()], "same name"), ["Cz", "Cz"]);
    assert_eq!(names(vec![Track::new("Pz", 0), cz.clone()], "no samples, so left out: Pz"), ["Cz"]);
    assert_eq!(names(vec![Track { label: b"EEG Schl\xe4fe\0\0".into(), ..cz }], ""), ["EEG Schläfe"]);
    assert_eq!(
        read(&File { version: b"1.0", ..File::default() }.bytes(), "version").channels[0].samples[0],
        -1.0
    );
}

#[test]
fn only_believable_dates_are_kept() {
    let cases = [
        ("17.04.2113.05.59", "", Some("2021-04-17 13:05:59"), ""),
        (" 7/ 4/9913:05:59", "", Some("1999-04-07 13:05:59"), ""),
        ("17.04.yy13.05.59", "Startdate 17-APR-2090 X", Some("2090-04-17 13:05:59"), ""),
        ("17.04.2113.05.59", "Startdate X X X X", None, ""),
        ("01.01.8500.00.00", "", None, ""),
        ("00.00.0000.00.00", "", None, "start date"),
        ("17.04.2125.00.00", "", None, "start date"),
    ];
    for (date_and_time, recording, expected, warning) in cases {
        let start = read(&File { date_and_time, recording, ..File::default() }.bytes(), warning).start;
        assert_eq!(start.map(|start| start.to_string()).as_deref(), expected);
    }
}

#[test]
fn the_whole_records_present_are_read_whatever_the_count() {
    for stated_records in ["-1", "0", "2", "99999999", ""] {
        let recording = read(&File { stated_records, ..File::default() }.bytes(), "the 3 whole ones");
        assert_eq!((recording.channels[0].samples.len(), segments(&recording)), (12, vec![(0.0, 3.0)]));
    }
    let bytes = File { stated_records: "2", ..File::default() }.bytes();
    assert_eq!(read(&bytes[..bytes.len() - 3], "last 5 bytes").channels[0].samples.len(), 8);
}

#[test]
fn unreadable_files_name_their_cause() {
    let bytes = File::default().bytes();
    assert_refused(formats::read(b""), "empty");
    assert_refused(formats::read(&b"subject,label\n".repeat(50)), "no known format");
    assert_refused(formats::read(&b"0       1.5\n".repeat(50)), "states no sampling rate");
    assert_refused(formats::read(&bytes[..100]), "inside its header");
    assert_refused(formats::read(&bytes[..400]), "inside its header");
    assert_refused(formats::read(&bytes[..512]), "no whole data record");
    assert_refused(formats::read(&bytes[..519]), "no whole data record");
    assert_refused(formats::read(&with_track(Track::new("Cz", 0))), "samples per record");
    for record_s in ["0", "-1", "soon", "1e-300"] {
        assert_refused(formats::read(&File { record_s, ..File::default() }.bytes()), "record duration");
    }
}

#[test]
fn annotations_become_events_timed_from_the_first_sample() {
    let lists = ["+0.25||;+2.25~1.5|late|twin|;", "+1.25||;+0.5|früh|-5|;junk|;", "+2.25||+2.5|run on|;"];
    let recording = read(&annotated("EDF+C", lists).bytes(), "1 annotation(s)");
    let expected = [
        (0.25, 0.0, "früh"),
        (0.25, 0.0, "-5"),
        (2.0, 1.5, "late"),
        (2.0, 1.5, "twin"),
        (2.25, 0.0, "run on"),
    ];
    assert_eq!(events(&recording), expected);
    assert_eq!((recording.format, recording.channels.len()), ("edf+c", 1));
    assert_eq!(recording.start.unwrap().to_string(), "2021-04-17 13:05:59.250");
}

#[test]
fn record_onsets_give_segments() {
    let cases = [
        ("EDF+D", ["+0||", "+5||", "+6||"], vec![(0.0, 1.0), (5.0, 2.0)], ""),
        ("EDF+D", ["+0||", "+1.01||", "+1.99||"], vec![(0.0, 3.0)], ""),
        ("EDF+D", ["+0||", "+0||", ""], vec![(0.0, 3.0)], "2 record(s) is missing or too early"),
        ("EDF+C", ["+0||", "+1||", "+6||"], vec![(0.0, 3.0)], "does not fit a continuous file"),
    ];
    for (reserved, lists, expected, warning) in cases {
        assert_eq!(segments(&read(&annotated(reserved, lists).bytes(), warning)), expected);
    }
}

fn bdf() -> File {
    let limits = ["-8388608", "8388607", "-8388608", "8388607"];
    let eeg = Track { limits, values: vec![-8388608, 8388607, -1], ..Track::new("Cz", 2) };
    let status = Track {
        values: [3, 3, 0, 7, 300, 300].map(|code| code - 0x70_0000).into(),
        ..Track::new("Status", 2)
    };
    File { version: BDF, tracks: vec![eeg, status], ..annotated("BDF+D", ["+0||", "+1||;+1|note|", "+9||"]) }
}

#[test]
fn bdf_has_24_bits_and_a_status_channel() {
    let recording = read(&bdf().bytes(), "");
    let [eeg, status] = &recording.channels[..] else { panic!() };
    assert_eq!((recording.format, &eeg.samples[..3]), ("bdf+d", &[-8388608.0, 8388607.0, -1.0][..]));
    assert_eq!(
        (status.kind, &status.samples[..]),
        (ChannelKind::Trigger, &[3.0, 3.0, 0.0, 7.0, 300.0, 300.0][..])
    );
    assert_eq!(events(&recording), [(1.0, 0.0, "note"), (1.5, 0.0, "7"), (9.0, 0.0, "300")]);
}

#[test]
fn a_damaged_file_is_refused_or_read_consistently() {
    let originals =
        [File::default(), annotated("EDF+D", ["+0||;+1~2|a|", "+4||", "+5||"]), bdf()].map(|f| f.bytes());
    let words =
        ["-1", "0", "1e308", "1e-308", "99999999", "nan", "inf", "+", "\x14", "\x15", "\0", "é", "  ", "."];
    let (mut rng, mut accepted) = (ChaCha8Rng::seed_from_u64(1), 0);
    for round in 0..30_000 {
        let mut bytes = originals[round % 3].clone();
        for _ in 0..rng.random_range(1..6) {
            let at = rng.random_range(0..bytes.len());
            match rng.random_range(0..12) {
                0 => bytes.truncate(at + 1),
                1..5 => bytes[at] = rng.random(),
                _ => {
                    let word = words[rng.random_range(0..words.len())].bytes();
                    bytes[at / 4 * 4..].iter_mut().zip(word).for_each(|(byte, new)| *byte = new);
                }
            }
        }
        let Ok(recording) = formats::read(&bytes) else { continue };
        accepted += 1;
        let duration_s: f64 = recording.segments.iter().map(|segment| segment.duration_s).sum();
        assert!(
            recording.channels.iter().map(|channel| 2 * channel.samples.len()).sum::<usize>() < bytes.len()
        );
        for (index, channel) in recording.channels.iter().enumerate() {
            assert_eq!(
                (duration_s * channel.rate_hz).round() as usize,
                channel.samples.len(),
                "round {round}"
            );
            assert!(channel.samples.iter().all(|sample| sample.is_finite()), "round {round}");
            let signals = recording.signals(&[index], &[String::new()]).unwrap();
            assert_eq!(signals.iter().map(|signal| signal.samples()).sum::<usize>(), channel.samples.len());
        }
        assert!(recording.events.iter().all(|event| (event.onset_s + event.duration_s).is_finite()));
        assert!(
            recording.segments.is_sorted_by(|a, b| a.onset_s + a.duration_s <= b.onset_s),
            "round {round}"
        );
    }
    assert!((10_000..29_000).contains(&accepted), "{accepted} were read");
}
