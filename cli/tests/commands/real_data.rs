//! The main job on public recordings. The peer's figures are those of the same study on MNE and pyRiemann.

use cogload_tests::required;
use serde_json::Value;
use tempfile::TempDir;

use crate::process::{cogload, read_json, succeed};

fn run(dataset: &str, recipe: &str) -> Value {
    let folder = TempDir::new().unwrap();
    let dataset = format!("{}/data/{dataset}", required("COGLOAD_SHARED"));
    succeed(cogload(folder.path(), &format!("run --out out --recipe {recipe}")).arg(dataset));
    read_json(folder.path().join("out/result.json"))
}

fn balanced_accuracy(result: &Value) -> f64 {
    result["overall"]["balanced_accuracy"].as_f64().unwrap()
}

#[test]
#[ignore = "needs the public datasets in COGLOAD_SHARED"]
fn riemann_is_within_two_points_of_the_peer() {
    for (dataset, protocol, peer) in [("eegmat", "cross-subject", 0.838), ("sam40", "cross-session", 0.617)] {
        let result = run(dataset, "riemann");
        assert_eq!(result["protocol"]["name"], protocol);
        let figure = balanced_accuracy(&result);
        eprintln!("riemann on {dataset}: {figure}");
        assert!((figure - peer).abs() <= 0.02, "{dataset}: {figure}");
    }
}

#[test]
#[ignore = "needs the public datasets in COGLOAD_SHARED"]
fn transport_runs_on_signals_and_on_a_feature_table() {
    for (dataset, subjects, classes) in [("sam40", 12, 4.0), ("cogbci-matb", 20, 3.0)] {
        let result = run(dataset, "bandpower-ot");
        eprintln!("bandpower-ot on {dataset}: {}", balanced_accuracy(&result));
        assert_eq!(result["subjects"].as_array().unwrap().len(), subjects);
        assert!(result["baselines"]["unadapted"]["balanced_accuracy"].is_f64());
        assert!(balanced_accuracy(&result) > 1.0 / classes);
    }
}
