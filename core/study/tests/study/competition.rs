use cogload_study::Result;
use cogload_study::competition::{Answers, Entry, Leaderboard, Metric, Scored, Split, Truth};
use serde_json::{Value, json};

use crate::support::assert_mentions;

const TRUTH: &str = "id,label\n007,Low\n008,high\n009,high\n010,Low\n";

fn score(truth: &str, submission: impl AsRef<[u8]>, metric: Metric) -> Result<Scored> {
    let truth = Truth::parse(truth.as_bytes(), metric)?;
    Ok(truth.score(&Answers::parse(submission.as_ref(), &truth, metric)?, metric))
}

fn board(truth: &str, submissions: &[String], metric: Metric) -> Leaderboard {
    let entry = |(index, submission): (usize, &String)| Entry {
        team: index.to_string(),
        submission: index.to_string(),
        submitted_at: String::new(),
        submissions: 1,
        standing: score(truth, submission, metric).unwrap().public.unwrap(),
    };
    Leaderboard::new(
        String::new(),
        metric,
        Split::Public,
        submissions.iter().enumerate().map(entry).collect(),
    )
}

fn table(header: &str, rows: usize, row: impl Fn(usize) -> String) -> String {
    (0..rows).fold(format!("id,{header}\n"), |text, id| text + &format!("{id},{}\n", row(id)))
}

#[test]
fn every_metric_equals_scikit_learns() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../fixtures/competition.json")).unwrap();
    for case in cases {
        for name in case["public"].as_object().unwrap().keys() {
            let metric = serde_json::from_value(json!(name)).unwrap();
            let scored =
                score(case["truth"].as_str().unwrap(), case["submission"].as_str().unwrap(), metric).unwrap();
            for (split, standing) in [("public", scored.public), ("private", scored.private)] {
                let (ours, theirs) = (standing.unwrap().score, case[split][name].as_f64().unwrap());
                assert!((ours - theirs).abs() < 1e-12, "{split} {name}: {ours} and {theirs}");
            }
        }
    }
}

#[test]
fn row_order_and_spreadsheet_habits_do_not_change_a_score() {
    let plain = "id,label\n007,Low\n008,high\n009,Low\n010,Low\n";
    let expected = json!(score(TRUTH, plain, Metric::Accuracy).unwrap());
    assert_eq!(expected["public"]["score"], 0.75);
    let utf16: Vec<u8> = plain.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in [
        &utf16[..],
        b"label,id\nLow,010\nLow,009\nhigh,008\nLow,007",
        b"\xef\xbb\xbfID;Label\r\n7;LOW\r\n8; High \r\n;\r\n9;low\r\n10;low\r\n",
        b",id,label\n0,7.0,low\n1,8.0,high\n2,'009,low\n3,=\"010\",low\n",
        b"id;p_low;p_high\n7;0,9;0,1\n8;0,2;0,8\n9;1;0\n10;0,67;0,33\n",
        b"id,high,low\n7,0,1\n8,1,0\n9,0,1\n10,1E-3,0.999\n",
    ] {
        assert_eq!(
            json!(score(TRUTH, saved, Metric::Accuracy).unwrap()),
            expected,
            "{}",
            saved.escape_ascii()
        );
    }
    let reordered = "id,label\n010,low\n009,high\n008,high\n007,Low\n";
    assert_eq!(json!(score(reordered, plain, Metric::Accuracy).unwrap()), expected);
}

#[test]
fn every_fault_of_a_file_is_named_by_its_row() {
    let refusal = |truth, submission: &str, metric| score(truth, submission, metric).unwrap_err();
    assert_mentions(
        refusal(TRUTH, "id,label\n007,low\n7,low\n011,low\n008,medium\n009,\n", Metric::Accuracy),
        &[
            "`7` on lines 2 and 3",
            "unknown ids: `011` on line 4",
            "`medium` on line 5",
            "line 6",
            "missing ids: `010`",
        ],
    );
    assert_mentions(
        refusal(TRUTH, "id,p_low,p_high\n7,0.9,0.9\n8,-1,2\n9,NaN,1\n10,inf,0\n", Metric::Auc),
        &["line 2 sums to 1.8", "line 3", "line 4", "line 5"],
    );
    assert_mentions(refusal(TRUTH, TRUTH, Metric::LogLoss), &["needs probabilities", "p_high, p_Low"]);
    assert_mentions(refusal(TRUTH, "id,p_low\n7,1\n", Metric::Auc), &["lacks p_high"]);
    assert_mentions(
        refusal("id,label\n1,a\n01,b\n", "id,label\n1,a\n001,b\n", Metric::Kappa),
        &["`001` on line 3"],
    );
    assert_mentions(
        refusal("id,label,split\n1,a,hidden\n2,,\n", "", Metric::Accuracy),
        &["`hidden` on line 2", "no label: line 3"],
    );
    assert_mentions(
        refusal("id,label,split\n1,a,\n2,b,private\n", "", Metric::Auc),
        &["public rows all have one"],
    );
    let misspelt = Truth::parse(b"id,label,splitt\n1,a,private\n2,b,public\n", Metric::Accuracy).unwrap();
    assert_mentions(misspelt.warnings().join(" "), &["did you mean `split`", "`a` is on only one row"]);
}

#[test]
fn intervals_and_the_chance_limit_are_the_binomial_ones_for_independent_rows() {
    let right_until = |end: usize| table("label", 400, |id| ((id + usize::from(id >= end)) % 2).to_string());
    let board =
        board(&right_until(400), &[right_until(200), right_until(320), right_until(318)], Metric::Accuracy);
    let [best, close, guess] = &board.items[..] else { panic!() };
    let ([low, high], half_width) = (best.interval.unwrap(), 1.96 * (0.8_f64 * 0.2 / 400.0).sqrt());
    assert!(
        (0.8 - half_width - low).abs() < 0.006 && (0.8 + half_width - high).abs() < 0.006,
        "{low} {high}"
    );
    assert!((board.chance_limit.unwrap() - (0.5 + 1.645 * 0.025)).abs() < 0.008, "{board:?}");
    assert_eq!([&best.better_than[..], &close.better_than, &guess.better_than], [&[3][..], &[3], &[]]);
}

#[test]
fn windows_of_one_recording_do_not_count_as_independent() {
    // Six subjects with one recording of each label, of which a guesser gets eight of twelve right.
    let truth = table("label,subject,block", 240, |id| format!("{},{},{}", id / 20 % 2, id / 40, id / 20));
    let lucky = table("label", 240, |id| ((id / 20 + usize::from(id >= 160)) % 2).to_string());
    let board = board(&truth, &[lucky], Metric::BalancedAccuracy);
    let place = &board.items[0];
    assert!(place.score > 0.66 && place.score < board.chance_limit.unwrap(), "{board:?}");
    assert_eq!(json!(board.resampled), "subjects");
    assert_eq!(json!(place.subjects[5]), json!({"subject": "5", "score": 0.0}));
}

#[test]
fn the_least_log_loss_ranks_first() {
    let sure = |share: f64| {
        table("p_0,p_1", 40, |id| {
            format!("{0},{1}", [share, 1.0 - share][id % 2], [1.0 - share, share][id % 2])
        })
    };
    let board =
        board(&table("label", 40, |id| (id % 2).to_string()), &[sure(0.625), sure(0.75)], Metric::LogLoss);
    assert_eq!((board.items[0].team.as_str(), &board.items[0].better_than[..]), ("1", &[2][..]));
    assert!(board.items[0].score < board.chance_limit.unwrap());
}
