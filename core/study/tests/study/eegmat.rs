//! The classical presets on real recordings.

use cogload_study::JobKind;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

use crate::classical::PRESETS;
use crate::support::{Bench, Files};

const DRAWS: u32 = 20;

fn eegmat() -> Files {
    let shared = std::env::var("COGLOAD_SHARED").expect("COGLOAD_SHARED names the shared folder");
    let files = std::fs::read_dir(format!("{shared}/data/eegmat")).unwrap().map(|entry| entry.unwrap());
    Files(
        files
            .map(|file| (file.file_name().into_string().unwrap(), std::fs::read(file.path()).unwrap().into()))
            .collect(),
    )
}

/// `--nocapture` prints the figures. One draw's score has a standard deviation of about 0.09.
#[test]
#[ignore = "needs the shared data"]
fn the_presets_serve_a_model_and_learn_nothing_from_random_labels() {
    let files = eegmat();
    for preset in PRESETS {
        let bench = Bench::default();
        let run = bench.run(JobKind::Train, &files, json!(preset)).unwrap();
        let session = files.recordings("Subject00").source();
        let calibration = run.model().calibrate(None, &session).unwrap();
        assert!(run.model().predict(None, Some(&calibration), &session).unwrap().summary.scored > 5);

        let (mut rng, mut mean) = (ChaCha8Rng::seed_from_u64(0), 0.0);
        for _ in 0..DRAWS {
            let mut manifest = String::from("file,subject,label\n");
            for name in files.recordings("").0.keys() {
                manifest += &format!("{name},{},{}\n", &name[7..9], if rng.random() { "a" } else { "b" });
            }
            let recipe = json!({"extends": preset, "protocol": {"folds": 3}});
            let random =
                bench.run(JobKind::Train, &files.clone().with("recordings.csv", manifest), recipe).unwrap();
            mean += random.balanced_accuracy() / f64::from(DRAWS);
        }
        println!("{preset}: {:.3}, and {mean:.3} with random labels", run.balanced_accuracy());
        assert!((mean - 0.5).abs() < 0.06, "{preset}: {mean}");
    }
}
