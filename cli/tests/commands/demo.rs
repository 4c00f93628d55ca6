use cogload_tests::{Client, assert_mentions};
use tempfile::TempDir;

use crate::process::{Process, cogload};

#[tokio::test]
async fn the_demo_serves_a_study_that_is_called_simulated() {
    let folder = TempDir::new().unwrap();
    let mut demo = Process::start(&mut cogload(folder.path(), "demo --listen 127.0.0.1:0"));
    let lab = Client::new(&demo.line("Listening on ").await).with_key(&demo.line("Lab key: ").await);
    let version = lab.get("/v1/models/simulated-workload/versions/1").await.json(200);
    let (card, job) = (&version["card"], version["job"].as_str().unwrap());
    assert_eq!(card["simulated"], true);
    assert!(card["evaluation"]["balanced_accuracy"].as_f64() > card["evaluation"]["chance_limit"].as_f64());
    assert_mentions(lab.job_file(job, "report.html").await.text(200).to_lowercase(), &["simulated"]);

    assert!(demo.terminate().success());
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}
