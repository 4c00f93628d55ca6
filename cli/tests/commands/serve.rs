use cogload_tests::{Client, Files, Lab, assert_mentions};
use serde_json::Value;
use tempfile::TempDir;

use crate::process::{Process, cogload, fail, serve, succeed};

#[tokio::test]
async fn the_admin_key_is_shown_once_and_outlives_a_restart() {
    let folder = TempDir::new().unwrap();
    let start =
        || Process::start(&mut cogload(folder.path(), "serve --listen 127.0.0.1:0 --log-format json"));
    let mut first = start();
    let key = first.line("Admin key: ").await;
    assert!(first.terminate().success());

    let mut second = start();
    let reply =
        Client::new(&second.line("Listening on ").await).with_key(&key).get("/v1/labs?cursor=private").await;
    assert!(second.terminate().success());
    let output = second.output();
    let logged: Value =
        serde_json::from_str(output.lines().find(|line| line.contains("/v1/labs")).unwrap()).unwrap();
    assert_eq!(
        (&logged["status"], &logged["span"]["id"]),
        (&200.into(), &reply.header("x-request-id").into())
    );
    assert!(!output.contains(&key) && !output.contains("private"));
}

#[tokio::test]
async fn a_separate_worker_runs_the_job_and_a_backup_holds_its_files() {
    let folder = TempDir::new().unwrap();
    let mut api = serve(folder.path(), "--workers 0");
    let _worker = Process::start(&mut cogload(folder.path(), "worker"));
    let lab: Lab = api.lab().await;
    let job = lab.train(&Files::simulated(2, 1), "bandpower-ot").await;
    let predictions = lab.job_file(&job, "predictions.csv").await.text(200);

    assert_mentions(fail(&mut cogload(folder.path(), "backup copy --data mistyped")), &["mistyped"]);
    succeed(&mut cogload(folder.path(), "backup copy"));
    assert_mentions(fail(&mut cogload(folder.path(), "restore copy")), &["already holds labs"]);
    succeed(&mut cogload(folder.path(), "restore copy --data restored"));
    let mut restored = serve(folder.path(), "--data restored");
    lab.move_to(&restored.admin().await.url());
    assert_eq!(lab.job_file(&job, "predictions.csv").await.text(200), predictions);
}
