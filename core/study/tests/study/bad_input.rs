use cogload_study::{JobKind, validate};
use serde_json::json;

use crate::support::{Bench, Files, assert_mentions, refusal, train};

#[test]
fn a_file_without_a_whole_record_is_named() {
    let files = Files::simulated(1, 1);
    let (path, content) = files.recordings("low").0.pop_first().unwrap();
    for length in [0, 100, 4096, 4200] {
        let summary = validate(&files.clone().with(&path, content.slice(..length)).source()).unwrap();
        assert!(!summary.is_usable());
        assert_eq!(summary.problems[0].file.as_ref(), Some(&path));
    }
}

#[test]
fn too_few_classes_or_subjects_are_refused_with_the_file_that_says_so() {
    let one_class = Files::simulated(2, 1).relabelled(|[.., label]| *label = "rest".into());
    assert_mentions(
        refusal(JobKind::Train, &one_class, json!("riemann")),
        &["recordings.csv", "only one class, rest"],
    );
    let refused = refusal(JobKind::Train, &Files::simulated(1, 2), json!({"protocol": "cross-subject"}));
    assert_mentions(refused, &["sub-sim01_ses-1_task-high_eeg.edf", "only one subject"]);
}

#[test]
fn recordings_shorter_than_a_window_are_named() {
    for preset in ["riemann", "bandpower-ot"] {
        let failed = Bench::default().run(
            JobKind::Train,
            &Files::simulated(2, 1),
            json!({"extends": preset, "windows": {"length_s": 30}}),
        );
        assert_mentions(failed.err().unwrap(), &["no usable window", "_eeg.edf, lasts 24 s", "30 s"]);
    }
}

#[test]
fn a_subject_who_cannot_be_tested_is_reported_and_the_others_go_on() {
    let mut files = Files::simulated(4, 2);
    files.0.retain(|path, _| !path.contains("sim01/ses-2") && !path.contains("sim02_ses-1_task-high"));
    let run = train(&files, json!("bandpower-ot"));
    assert_mentions(&run.result["warnings"], &["sim01 was not tested", "sim02 session 2 was not tested"]);
    assert_eq!(run.model().card().evaluation.subjects, 2);
}
