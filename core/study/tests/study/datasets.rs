//! Formats, layouts and sidecars, through whole studies.

use cogload_study::{JobKind, inspect_dataset, validate};
use serde_json::{Value, json};

use crate::saved::{BRAINVISION, EDF, EEGLAB, TEXT};
use crate::support::{Bench, Files, Row, assert_mentions, train};

fn without_file(mut row: Row) -> Row {
    row.remove("file");
    row
}

fn parts(files: &Files, keys: &[&str]) -> Value {
    let seen = inspect_dataset(&files.source()).unwrap();
    assert!(seen["quality"].is_object(), "{}", seen["summary"]["problems"]);
    seen["parts"]
        .as_array()
        .unwrap()
        .iter()
        .map(|part| Value::from_iter(keys.iter().map(|key| part[key].clone())))
        .collect()
}

#[test]
fn edf_brainvision_and_eeglab_give_the_same_study() {
    let files = Files::simulated(2, 2);
    let recipe = json!({"extends": "bandpower-ot", "adapt": "none"});
    let original = train(&files, recipe.clone());
    let expected: Vec<Row> = original.predictions().into_iter().map(without_file).collect();
    let probabilities = |posted: &Files| {
        json!(original.model().predict(Some("sim01"), None, &posted.source()).unwrap())["summary"].take()
    };
    let mut posted = files.recordings("sim01_ses-1_task-low");
    for write in [BRAINVISION, EEGLAB] {
        // One cache for all sessions, whose headers can be alike.
        let run = train(&files.saved_as(write), recipe.clone());
        assert_eq!(run.predictions().into_iter().map(without_file).collect::<Vec<_>>(), expected);
        assert!(!run.result["warnings"].to_string().contains("identical"));
        assert_eq!(probabilities(&posted.saved_as(write)), probabilities(&posted));
    }
    let expected = probabilities(&posted);
    posted = Files::default().with("recording", posted.saved_as(TEXT).0.pop_first().unwrap().1);
    assert_eq!(probabilities(&posted), expected);
}

#[test]
fn a_manifest_gives_a_bare_matrix_its_rate_and_channels() {
    let mut recording = Files::simulated(1, 1).recording("low");
    recording.channels.truncate(3);
    let files = Files::default().with_recording("data/a", &recording, TEXT);
    let summary = |manifest: &str| {
        validate(&files.clone().with("recordings.csv", manifest.to_owned()).source()).unwrap()
    };
    let read = summary(
        "File;Subject;Label;Onset;Duration;Rate;Channels\ndata\\A.TXT;1;a;0;2,5;200,5;T3 Cz EOG\na.txt;01;b;2,5;;;",
    );
    assert_eq!(
        (read.recordings[0].rate_hz, &read.channels[..]),
        (200.5, &["T7".to_owned(), "Cz".to_owned()][..])
    );
    for (manifest, cause) in [
        ("file,subject,label\na.txt,1,a", "states no sampling rate"),
        (
            "file,subject,label,rate,channels\na.txt,1,a,128,Fz Cz",
            "has 3 channels, but recordings.csv names 2",
        ),
        ("file,subject,label,onset,duration,rate\na.txt,1,a,0,1,128\na.txt,1,b,1,1,256", "differ in `rate`"),
    ] {
        assert!(!summary(manifest).is_usable());
        assert_mentions(summary(manifest).problems.last().unwrap(), &[cause]);
    }
}

#[test]
fn the_papers_layouts_need_no_manifest() {
    let recording = Files::simulated(1, 1).recording("low");
    for (stem, write, expected) in [
        ("P03/S2/eeg/alldata_sbj03_sess2_MATBmed", EEGLAB, json!([["03", "2", "MATBmed"]])),
        ("sub-07/sub-07/ses-S3/eeg/twoBACK", EEGLAB, json!([["07", "S3", "twoBACK"]])),
        ("1.0.0/Subject12_2", EDF, json!([["12", "1", "arithmetic"]])),
    ] {
        let files = Files::default().with_recording(stem, &recording, write).with("notes.txt", "Read me");
        assert_eq!(parts(&files, &["subject", "session", "label"]), expected);
    }
}

#[test]
fn stew_has_its_montage_and_its_ratings_are_binned() {
    let mut recording = Files::simulated(1, 1).recording("low");
    recording.channels = recording.channels.iter().cycle().take(14).cloned().collect();
    recording.channels.iter_mut().for_each(|channel| channel.samples.truncate(4 * 128));
    let stems = ["sub01_lo", "sub01_hi", "sub02_lo", "sub02_hi", "sub05_lo", "sub05_hi"];
    let files =
        stems.iter().fold(Files::default(), |files, stem| files.with_recording(stem, &recording, TEXT));
    let rated = files.clone().with("ratings.txt", "1, 2, 8\n2, 6, 5\n");
    let summary = validate(&rated.source()).unwrap();
    assert_eq!(
        (summary.recordings[0].rate_hz, summary.channels.len(), &summary.channels[13][..]),
        (128.0, 14, "AF4")
    );

    let bins = json!([{"label": "light", "from": 1, "to": 4}, {"label": "heavy", "from": 6, "to": 9}]);
    let labelled = |files: &Files, labels: Value| {
        let run = Bench::default()
            .run(JobKind::Features, files, json!({"extends": "bandpower-ot", "clean": [], "labels": labels}))
            .unwrap();
        let rows = run.files.rows("windows.csv");
        rows.iter()
            .map(|row| format!("{} {}", &row["file"][3..8], row["label"]))
            .collect::<Vec<_>>()
            .join(", ")
    };
    assert_eq!(labelled(&rated, json!({"ratings": bins})), "01_hi heavy, 01_lo light, 02_lo heavy");
    assert_eq!(
        labelled(&rated, json!({"ratings": bins, "except": ["lo"]})),
        "01_hi heavy, 01_lo lo, 02_lo lo, 05_lo lo"
    );
    assert_eq!(
        labelled(&files, json!({"ratings": bins})),
        labelled(&files, json!({"pattern": "sub{subject}_{label}.txt"}))
    );
}

#[test]
fn sidecars_are_inherited_and_the_nearest_wins() {
    let recording = Files::simulated(1, 1).recording("low");
    let [first, second] = [0, 1].map(|index| &recording.channels[index].name);
    let stem = |subject, run| format!("sub-{subject}/eeg/sub-{subject}_task-a_run-{run}_eeg");
    let files = [stem(1, 1), stem(1, 2), stem(2, 1), format!("derivatives/x/{}", stem(3, 1))]
        .iter()
        .fold(Files::default(), |files, stem| files.with_recording(stem, &recording, EDF))
        .with(
            "task-a_eeg.json",
            r#"{"PowerLineFrequency": 50, "RecordingType": "epoched", "EpochLength": 2}"#,
        )
        .with("task-b_eeg.json", r#"{"PowerLineFrequency": 7}"#)
        .with("sub-2/sub-2_eeg.json", r#"{"PowerLineFrequency": 60}"#)
        .with(
            "channels.tsv",
            format!("name\ttype\tstatus\n{}\tEOG\tn/a\n{second}\tEEG\t BAD", first.to_uppercase()),
        )
        .with(
            "sub-2/eeg/sub-2_space-CTF_electrodes.tsv",
            format!("name\tx\ty\tz\n{first}\t8\t3\t1\n{second}\tn/a\tn/a\tn/a"),
        )
        .with(
            "sub-1/sub-1_scans.tsv",
            "filename\tacq_time\trating\neeg\\sub-1_task-a_run-2_eeg.edf\t2024-01-31 09:30\t7",
        );
    assert_eq!(
        parts(&files, &["subject", "acquired", "rating"]),
        json!([["1", null, null], ["1", "2024-01-31T09:30:00", 7.0], ["2", null, null]])
    );
    let sidecars = parts(&files, &["sidecars"]);
    assert_eq!([0, 2].map(|at| sidecars[at][0]["line_frequency"].as_f64()), [Some(50.0), Some(60.0)]);
    let seen = files.inspect(&format!("{}.edf", stem(2, 1))).unwrap();
    let channel = |at: usize| {
        Value::from_iter(["type", "bad", "position"].map(|key| seen["channels"][at][key].clone()))
    };
    assert_eq!(
        (channel(0), channel(1)),
        (json!(["eog", false, [-3.0, 8.0, 1.0]]), json!(["eeg", true, null]))
    );

    let run = Bench::default().run(JobKind::Features, &files, json!("bandpower-ot")).unwrap();
    assert_eq!(run.files.rows("features.csv").len(), 3 * 12);
    assert_mentions(&run.result["warnings"], &["epochs of 2 s, so windows are that long"]);
}
