use cogload_study::{JobKind, MatbDesign, compare};
use serde_json::{Value, json};

use crate::classical::{plain, table};
use crate::support::{Bench, Files, Finished, assert_mentions, refusal, train};

fn test(files: &Files, settings: Value) -> Finished {
    Bench::default().run(JobKind::Statistics, files, json!({"statistics": settings})).unwrap()
}

fn outcome<'a>(run: &'a Finished, measure: &str, test: &str) -> &'a Value {
    let mut outcomes = run.result["tests"].as_array().unwrap().iter();
    outcomes
        .find(|own| own["measure"] == measure && own["test"] == test)
        .unwrap_or_else(|| panic!("no {test} of {measure}"))
}

fn ratings(subject: impl Fn(usize, usize) -> usize) -> Files {
    let mut text = String::from("Subject;Level;Rating;errors;flat;note\n");
    for (person, (rank, level)) in (0..16)
        .flat_map(|person| ["low", "medium", "high"].into_iter().enumerate().map(move |own| (person, own)))
    {
        let errors = if (person, rank) == (3, 1) {
            "n/a".to_owned()
        } else {
            format!("{},5", (person * 7 + rank) % 5)
        };
        text += &format!(
            "p{};{level};{};{errors};1;ok\n",
            subject(person, rank),
            1 + 3 * rank + person * (rank + 1) % 3
        );
    }
    Files::default().with("ratings.csv", text)
}

#[test]
fn a_table_of_ratings_gives_palushis_friedman_test_and_every_plot() {
    let run = test(
        &ratings(|person, _| person),
        json!({"correlate": [["rating", "errors"]], "correction": "bonferroni"}),
    );
    assert_eq!(run.result["conditions"], json!(["low", "medium", "high"]));
    let friedman = outcome(&run, "Rating", "friedman");
    let p = friedman["p_value"].as_f64().unwrap();
    assert_eq!((friedman["statistic"].as_f64(), format!("{p:.3e}")), (Some(32.0), "1.125e-7".into()));
    assert_eq!(friedman["adjusted_p_value"], 3.0 * p);
    assert_eq!(outcome(&run, "errors", "friedman")["n"], 15);
    assert_eq!(outcome(&run, "flat", "wilcoxon")["p_value"], 1.0);
    assert!(outcome(&run, "Rating", "spearman")["estimate"].as_f64().unwrap() > 0.9);
    assert_mentions(&run.result["warnings"], &["`errors` is missing in 1 row", "spearman is left out"]);
    assert_mentions(
        run.files.text("report.html"),
        &["1 of 3 measures", "Quartiles of", "Density of", "Critical difference of", "Agreement of"],
    );
    assert_mentions(run.files.text("tests.csv"), &["Rating,pearson,errors,,47,"]);
    assert!(!run.files.text("tests.csv").contains("NaN") && !run.files.text("report.html").contains("NaN"));
}

#[test]
fn groups_of_different_people_get_unpaired_tests() {
    let run = test(&ratings(|person, rank| 100 * rank + person), json!({"values": ["rating"]}));
    let tests: std::collections::BTreeSet<_> =
        run.files.rows("tests.csv").iter().map(|row| row["test"].clone()).collect();
    assert_eq!(
        Vec::from_iter(tests),
        ["kruskal_wallis", "mann_whitney", "pearson", "permutation", "spearman", "welch_t"]
    );
}

#[test]
fn features_are_compared_between_classes_by_subject_and_not_by_window() {
    let run = test(&table(), json!({}));
    let found = outcome(&run, "signal", "wilcoxon");
    assert_eq!((&found["n"], &found["p_value"]), (&json!(6), &json!(2.0 / 64.0)));
    assert!(outcome(&run, "signal", "paired_t")["estimate"].as_f64().unwrap() < -1.3);
    let recipe = json!({"features": {"family": "indexes", "indexes": ["fz-theta-pz-alpha"]}});
    let run = Bench::default().run(JobKind::Statistics, &Files::simulated(4, 1), recipe).unwrap();
    assert_eq!(run.result["measures"][0]["mean_ranks"], json!([1.0, 2.0, 3.0]));
    assert_mentions(run.files.text("report.html"), &["simulated"]);
}

#[test]
fn jobs_are_compared_by_subject_and_by_fold() {
    let [good, poor] =
        ["class_weights", "none"].map(|balance| train(&table(), plain(json!({"balance": balance}))).result);
    let found = compare(&good, &poor).unwrap();
    assert!(
        found.subjects == 6
            && found.mean_difference > 0.4
            && found.p_value == 2.0 / 64.0
            && found.warnings.is_empty()
    );

    let mut other = poor.clone();
    other["fold_balanced_accuracy"][0] = json!(0.6);
    let files = table().with("a/result.json", good.to_string()).with("b/result.json", other.to_string());
    let run = test(&files, json!({"jobs": ["a", "b"], "names": ["weighted", "plain"]}));
    assert_eq!(outcome(&run, "balanced_accuracy", "wilcoxon")["between"], json!(["weighted", "plain"]));
    assert_eq!(outcome(&run, "balanced_accuracy", "corrected_resampled_t")["n"], 6);
    assert_mentions(
        compare(&good, &json!({"kind": "clean"})).unwrap_err(),
        &["second job is not a train job"],
    );
}

#[test]
fn bad_tables_and_settings_are_refused_at_submission() {
    let files = ratings(|person, _| person);
    let slip =
        Files::default().with("ratings.csv", files.text("ratings.csv").replacen(";high;7;", ";high;7x;", 1));
    for (files, settings, cause) in [
        (&files, json!({"by": "task"}), "lacks the column task"),
        (&files, json!({"by": "flat"}), "has 1 condition"),
        (&files, json!({"table": "other.csv"}), "its tables are: ratings.csv"),
        (&files, json!({"jobs": ["a"]}), "2 to 30 different jobs"),
        (&slip, json!({}), "line 4, column `Rating`"),
        (&table(), json!({"values": ["signl"]}), "Did you mean `signal`"),
    ] {
        assert_mentions(refusal(JobKind::Statistics, files, json!({"statistics": settings})), &[cause]);
    }
}

#[test]
fn a_matb_schedule_follows_its_seed_and_labels_its_blocks() {
    let design = |levels: &[u8], seed| {
        MatbDesign { levels: levels.to_vec(), seed, pause_s: 20, offset_s: 0.5 }.schedule()
    };
    let schedule = design(&[5, 9], 1).unwrap();
    assert_eq!(
        schedule.events_tsv,
        "onset\tduration\ttrial_type\tlevel\n2.5\t120\tmedium\t5\n142.5\t120\thigh\t9\n"
    );
    let counts = ["<fail>", "<fix>", "GREEN", "<ship>OWN", "MANUAL", "activity="]
        .map(|text| schedule.events_xml.matches(text).count());
    assert_eq!(counts, [12, 12, 28, 8, 3, 1]);
    assert!(
        schedule
            .events_xml
            .lines()
            .filter_map(|line| line.split("startTime=").nth(1))
            .map(|rest| &rest[..8])
            .is_sorted()
    );
    assert!(design(&[5, 9], 1).unwrap() == schedule && design(&[5, 9], 2).unwrap() != schedule);
    assert_mentions(design(&[5, 10], 0).unwrap_err(), &["no level 10"]);
}
