use std::process::Command;
use std::time::Instant;

use cogload_tests::{Files, assert_mentions, eventually};
use tempfile::TempDir;

use crate::process::{ADMIN_KEY, BINARY, Process, cogload, serve, succeed};

/// A limit on the size of files stands in for the full disk, since making a small disk needs privileges.
#[tokio::test]
async fn a_write_that_finds_no_room_is_a_clear_error_and_damages_nothing() {
    let folder = TempDir::new().unwrap();
    let script = format!(
        "trap '' XFSZ; ulimit -f 12288; exec \"$0\" serve --listen 127.0.0.1:0 --admin-key {ADMIN_KEY}"
    );
    let mut server =
        Process::start(Command::new("sh").env_clear().current_dir(&folder).args(["-c", &script, BINARY]));
    let lab = server.lab().await;
    let dataset = lab.dataset(&Files::simulated(1, 1)).await;
    let files = format!("/v1/datasets/{dataset}/files");
    let (listed, stored) =
        (lab.items(&files).await, || Files::read(&folder.path().join("cogload-data/objects/labs")).0.len());
    let before = stored();

    // Only the last byte is too many, so the reply cannot come while the client is still sending.
    for name in ["large.bin", "large.zip"] {
        lab.put(&format!("{files}/{name}"), vec![7; 12288 * 512 + 1]).await.problem(507, &["disk is full"]);
    }
    eventually("the unfinished file to go", async || (stored() == before).then_some(())).await;
    assert_eq!(lab.items(&files).await, listed);
    lab.run("features", &dataset, "bandpower-ot").await;
}

#[tokio::test]
#[ignore = "needs 40 seconds, for three workers' heartbeats to be missed"]
async fn a_job_that_kills_its_worker_fails_after_three_attempts() {
    let (folder, files) = (TempDir::new().unwrap(), Files::simulated(1, 1));
    let mut api = serve(folder.path(), "--workers 0");
    let lab = api.lab().await;
    let id = lab.submit("features", &lab.dataset(&files).await, "bandpower-ot").await.id(202);
    // Reading a pipe that nobody writes to keeps the job running.
    let object =
        format!("cogload-data/objects/labs/{}/objects/{}", lab.id, blake3::hash(&files.recording("low")));
    std::fs::remove_file(folder.path().join(&object)).unwrap();
    succeed(Command::new("mkfifo").arg(folder.path().join(object)));

    for attempt in 1..=3 {
        let (since, _worker) = (Instant::now(), Process::start(&mut cogload(folder.path(), "worker")));
        eventually("the next attempt", async || (lab.job(&id).await["attempts"] == attempt).then_some(()))
            .await;
        eprintln!("attempt {attempt} began after {:.1?}", since.elapsed());
    }
    let _worker = Process::start(&mut cogload(folder.path(), "worker"));
    let job = lab.wait(&id).await;
    assert_eq!((&job["state"], &job["attempts"]), (&"failed".into(), &3.into()));
    assert_mentions(&job["error"], &["3 times", "memory"]);
    lab.run("features", &lab.dataset(&files.recordings("high")).await, "bandpower-ot").await;
}
