//! Labels from events, markers, trigger files and tables.

use cogload_eeg::{Event, Recording};
use cogload_study::{JobKind, validate};
use serde_json::{Value, json};

use crate::saved::{BRAINVISION, EDF};
use crate::support::{Bench, Files, assert_mentions, refusal};

const STEM: &str = "sub-1/eeg/sub-1_task-a_eeg";
const EVENTS: &str = "sub-1/eeg/sub-1_task-a_events.tsv";

/// 24 s from 09:30.
fn recording(events: &[(f64, &str)]) -> Recording {
    Recording {
        events: events.iter().map(|&(onset_s, text)| Event::instant(onset_s, text)).collect(),
        start: cogload_eeg::text::clock_time("2024-01-31T09:30:00"),
        ..Files::simulated(1, 1).recording("low")
    }
}

/// The onset and label of each window of 4 s.
fn windows(files: &Files, labels: Value) -> String {
    let recipe = json!({"extends": "bandpower-ot", "clean": [], "windows": {"step_s": 4}, "labels": labels});
    let rows = Bench::default().run(JobKind::Features, files, recipe).unwrap().files.rows("windows.csv");
    rows.iter()
        .map(|row| format!("{} {}", row["onset"].parse::<f64>().unwrap(), row["label"]))
        .collect::<Vec<_>>()
        .join(", ")
}

fn refused(files: &Files, labels: Value) -> String {
    refusal(JobKind::Features, files, json!({"labels": labels}))
}

#[test]
fn a_column_of_a_bids_table_gives_the_labels() {
    let events = "onset\tduration\tTrial Type\tload\trating\n1\t2\tblock\tlow\t2\n3\t2\tblock\tlow\t2\n\
                  4\tn/a\tkey\tn/a\tn/a\n10\t8\tblock\thigh\t8\n12\t1\tprobe\tn/a\tn/a\n";
    let files = Files::default().with_recording(STEM, &recording(&[]), EDF).with(EVENTS, events);
    assert_eq!(windows(&files, json!({"column": "load"})), "1 low, 10 high, 14 high");
    assert_eq!(
        windows(&files, json!({"column": "load", "rename": {"LOW": "easy"}, "keep": ["easy"]})),
        "1 easy"
    );
    assert_eq!(
        windows(&files, json!({"column": "load", "ratings": [{"label": "x", "from": 7, "to": 9}]})),
        "10 x, 14 x"
    );
    assert_mentions(
        refused(&files, json!({"column": "trial_type"})),
        &["`block` and `probe` both label", "12 s"],
    );
    assert_mentions(refused(&files, json!({"column": "laod"})), &["no column `laod`", "load"]);
    let grouped = files.with("participants.tsv", "participant_id\tgroup\nsub-01\texpert");
    assert!(windows(&grouped, json!({"column": "group"})).starts_with("0 expert, 4 expert"));
}

#[test]
fn markers_and_events_within_a_recording_give_the_labels() {
    let events = [(1.0, "S  1"), (6.0, "S  9"), (8.0, "S  2"), (17.0, "S  9"), (19.0, "S  1")];
    for write in [EDF, BRAINVISION] {
        let files = Files::default().with_recording(STEM, &recording(&events), write);
        let markers = json!([{"label": "a", "start": "s1", "end": "S 9"}, {"label": "b", "start": "S2", "duration_s": 8}]);
        assert_eq!(windows(&files, json!({"markers": markers})), "1 a, 8 b, 12 b");
        let plain = windows(&files, json!({"column": "event"})).replace("Stimulus/", "");
        assert_eq!(plain, "1 S  1, 8 S  2, 12 S  2, 19 S  1");
        let absent = json!({"markers": [{"label": "a", "start": "S3", "end": "S9"}]});
        assert_mentions(refused(&files, absent), &["no recording has the event `S3`", "S  2"]);
    }
}

#[test]
fn a_trigger_file_is_aligned_by_the_clock() {
    let manifest = "file,subject,label,start,end,onset,duration,triggers\n\
                    a.vhdr,1,rest,trigger#1,trigger#2,,,t.txt\na.vhdr,1,task,trigger#3,,2,4,\n";
    let files =
        Files::default().with_recording("a", &recording(&[]), BRAINVISION).with("recordings.csv", manifest);
    // It starts 2 s before the recording, and its input is high for a while at 3, 8 and 14 s.
    let opensignals = |hour: u8| {
        let device = json!({"00:07": {"date": "2024-1-31", "time": format!("{hour}:29:58.0"), "sampling rate": 10, "column": ["nSeq", "DI"]}});
        let levels = (0..200).map(|at| format!("{at}\t{}\t\n", u8::from([3, 8, 14].contains(&(at / 10)))));
        format!("# OpenSignals Text File Format\n# {device}\n# EndOfHeader\n{}", levels.collect::<String>())
    };
    for triggers in
        [opensignals(9), opensignals(11), "Time\n09:30:01\n9:30:06.0\n2024-01-31 09:30:12\n".to_owned()]
    {
        assert_eq!(windows(&files.clone().with("t.txt", triggers), json!({})), "1 rest, 14 task");
    }
    let problems = |files: Files| {
        validate(&files.source()).unwrap().problems.iter().map(ToString::to_string).collect::<String>()
    };
    assert_mentions(problems(files.clone().with("t.txt", opensignals(11))), &["moved by -2 h"]);
    assert_mentions(
        problems(files.clone().with("t.txt", "time\n09:40:00")),
        &["t.txt", "09:40:00", "began at 2024-01-31 09:30:00"],
    );
    let vague =
        files.with("t.txt", opensignals(9)).with("recordings.csv", manifest.replace("trigger#3", "trigger"));
    assert_mentions(problems(vague), &["line 3", "`trigger` 3 times"]);
}

#[test]
fn rating_bins_order_the_classes_of_a_feature_table() {
    let row = |at: usize| {
        format!(
            "{},{},{},{},checked\n",
            at / 12,
            if at.is_multiple_of(3) { "rest" } else { "task" },
            ["", "2", "8"][at % 3],
            at % 3 * 20 + at % 7
        )
    };
    let files = Files::default().with(
        "features.csv",
        format!("subject,label,rating,x,remark\n{}", (0..36).map(row).collect::<String>()),
    );
    let bins = json!([{"label": "z", "from": 1, "to": 3}, {"label": "a", "from": 7, "to": 9}]);
    let run = crate::support::train(&files, json!({"adapt": "none", "labels": {"ratings": bins}}));
    assert_eq!(json!(run.model().card())["classes"], json!(["rest", "z", "a"]));
    let overlapping =
        json!({"ratings": [{"label": "z", "from": 1, "to": 4}, {"label": "a", "from": 4, "to": 9}]});
    assert_mentions(refused(&files, overlapping), &["`z` and `a` overlap"]);
}
