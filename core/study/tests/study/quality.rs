//! Faults that are put into simulated data must be found, and no others.

use cogload_eeg::clean::resample;
use cogload_eeg::{Channel, ChannelKind, Recording, Segment};
use cogload_study::{Quality, validate};
use serde_json::{Value, json};

use crate::saved::{BRAINVISION, EDF};
use crate::support::{Files, assert_mentions};

fn assess(files: &Files) -> Quality {
    let source = files.source();
    Quality::assess(&source, &validate(&source).unwrap()).unwrap()
}

fn findings(files: &Files, kind: &str) -> Vec<Value> {
    assess(files)
        .findings
        .iter()
        .map(|finding| json!(finding))
        .filter(|finding| finding["kind"] == kind)
        .collect()
}

/// The recording of subject 2 at the high level, replaced.
fn replaced(files: &Files, recording: &Recording, write: crate::saved::Writer) -> Files {
    let mut files = files.clone();
    let path = files.recordings("sim02_ses-1_task-high").0.pop_first().unwrap().0;
    files.0.remove(&path);
    files.with_recording(path.trim_end_matches(".edf"), recording, write)
}

#[test]
fn faulty_channels_line_noise_and_units_are_found() {
    let files = Files::simulated(2, 1);
    assert!(
        assess(&files)
            .recordings
            .iter()
            .all(|own| own.flat.is_empty() && own.noisy.is_empty() && own.clipped.is_empty())
    );
    let mut recording = files.recording("sim02_ses-1_task-high");
    for (index, channel) in recording.channels.iter_mut().enumerate() {
        for (at, sample) in channel.samples.iter_mut().enumerate() {
            let hum = 10.0 * (std::f64::consts::TAU * 60.0 * at as f64 / channel.rate_hz).sin() as f32;
            *sample = 1e-6 * [3.0, 30.0 * *sample, sample.clamp(-6.0, 6.0), *sample + hum][index.min(3)];
        }
    }
    let faulty = replaced(&files, &recording, BRAINVISION);
    let quality = assess(&faulty);
    let own = quality.recordings.iter().find(|own| own.file.ends_with(".vhdr")).unwrap();
    let name = |index: usize| vec![recording.channels[index].name.clone()];
    assert_eq!(
        (&own.flat, &own.noisy, &own.clipped, own.line_hz),
        (&name(0), &name(1), &name(2), Some(60.0))
    );
    assert_eq!(findings(&faulty, "implausible_units")[0]["files"], json!([own.file]));
    assert_mentions(
        quality.html("<b>"),
        &["Flat channels in 1 recording", "&lt;b&gt; (simulated data)", "<svg"],
    );
}

#[test]
fn the_spectrum_has_the_density_of_white_noise() {
    use rand::{RngExt, SeedableRng};
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let samples = (0..200 * 120).map(|_| random.random_range(-30.0..30.0)).collect();
    let segments = vec![Segment { onset_s: 0.0, duration_s: 120.0 }];
    let recording = Recording {
        channels: vec![Channel::new("Cz", ChannelKind::Eeg, 200.0, samples)],
        segments,
        ..Recording::default()
    };
    let spectrum_db =
        &assess(&Files::default().with_recording("a", &recording, EDF)).recordings[0].spectrum_db;
    // A variance of 300 µV² over 100 Hz.
    assert!((spectrum_db.iter().sum::<f64>() / spectrum_db.len() as f64 - 10.0 * 3_f64.log10()).abs() < 0.2);
}

#[test]
fn a_copy_is_found_after_cropping_resampling_scaling_and_rereferencing() {
    let files = Files::simulated(3, 2);
    assert_eq!(findings(&files, "duplicate_signal"), [Value::Null; 0]);
    let original = files.recording("sim01_ses-2_task-low");
    let names: Vec<String> = original.channels.iter().rev().map(|channel| channel.name.clone()).collect();
    let whole = original.signals(&Vec::from_iter((0..names.len()).rev()), &names).unwrap().remove(0);
    let mut signal = whole.crop(3.21, 17.0).unwrap();
    resample(&mut signal, 100.0).unwrap();
    let channel = |(row, name): (usize, &String)| {
        Channel::new(
            name,
            ChannelKind::Eeg,
            100.0,
            ((&signal.data.row(row) - &signal.data.row(3)) * -2.5).to_vec(),
        )
    };
    let segments = vec![Segment { onset_s: 0.0, duration_s: signal.duration_s() }];
    let copy = Recording {
        channels: names.iter().enumerate().map(channel).collect(),
        segments,
        ..Recording::default()
    };
    let [found] = &findings(&replaced(&files, &copy, BRAINVISION), "duplicate_signal")[..] else {
        panic!("not one finding")
    };
    assert_mentions(found, &["subjects sim01, sim02", "sim01_ses-2_task-low", "sim02_ses-1_task-high"]);
}

#[test]
fn labels_that_follow_order_date_or_subject_are_found() {
    let recording = Files::simulated(1, 1).recording("low");
    let design = |rows: &dyn Fn(usize) -> Vec<(&'static str, u32, u32)>| {
        let (mut files, mut manifest) = (Files::default(), String::from("file,subject,label\n"));
        for (subject, (label, day, hour)) in
            (0..4).flat_map(|subject| rows(subject).into_iter().map(move |row| (subject, row)))
        {
            let start = cogload_eeg::text::clock_time(&format!("2024-01-{day}T{hour}:00:00"));
            let stem = format!("{subject}-{day}-{hour}");
            files = files.with_recording(&stem, &Recording { start, ..recording.clone() }, BRAINVISION);
            manifest += &format!("{stem}.vhdr,{subject},{label}\n");
        }
        let kinds = assess(&files.with("recordings.csv", manifest))
            .findings
            .into_iter()
            .map(|finding| json!(finding.kind));
        Value::from_iter(kinds.filter(|kind| {
            kind.as_str().is_some_and(|kind| kind.starts_with("label") || kind.starts_with("class"))
        }))
    };
    let by_turns = |subject: usize, index: usize| ["a", "b"][(subject + index) % 2];
    assert_eq!(design(&|own| vec![(by_turns(own, 0), 1, 9), (by_turns(own, 1), 1, 10)]), json!([]));
    assert_eq!(design(&|_| vec![("a", 1, 9), ("b", 1, 10)]), json!(["label_follows_order"]));
    assert_eq!(
        design(&|own| vec![(by_turns(own, 0), 1, 9), (by_turns(own, 1), 2, 9)]),
        json!(["label_follows_date"])
    );
    assert_eq!(
        design(&|own| vec![(if own == 0 { "a" } else { "b" }, 1, 9)]),
        json!(["label_follows_subject", "class_imbalance"])
    );
}

#[test]
fn a_name_in_a_header_is_reported_but_reaches_no_report_or_export() {
    let mut files = Files::simulated(2, 1);
    let (path, content) = files.recordings("low").0.pop_first().unwrap();
    let patient = format!("{:80}", "X F 02-MAY-1951 Erika_Mustermann");
    files = files.with(&path, [&content[..8], patient.as_bytes(), &content[88..]].concat());
    assert_mentions(&findings(&files, "identifying_text")[0], &["birth date, name", &path]);
    let cleaned = crate::support::Bench::default()
        .run(cogload_study::JobKind::Clean, &files, json!("riemann"))
        .unwrap();
    let reports = [
        assess(&files).html(""),
        json!(assess(&files)).to_string(),
        files.inspect(&path).unwrap().to_string(),
    ];
    for text in
        cleaned.files.0.values().map(|content| String::from_utf8_lossy(content).into_owned()).chain(reports)
    {
        assert!(!text.contains("Mustermann") && !text.contains("MAY-1951"));
    }
}
