//! Several workers, and several labs in one queue.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use cogload_tests::{Files, Lab, TestApp, assert_mentions, eventually, on_both_databases, text};
use serde_json::{Value, json};

on_both_databases!(
    a_study_that_two_workers_share_gives_the_result_of_one,
    labs_take_turns,
    a_prediction_does_not_wait_for_a_job,
    an_assisting_worker_leaves_for_a_new_job,
);

async fn outcome(lab: &Lab, job: &str) -> (Value, String) {
    let mut result = lab.job_file(job, "result.json").await.json(200);
    (result["timings"], result["cache"]) = Default::default();
    (result, lab.job_file(job, "predictions.csv").await.text(200))
}

async fn a_study_that_two_workers_share_gives_the_result_of_one(app: &mut TestApp) {
    let (alone, shared, files) = (app.lab("A").await, app.lab("B").await, Files::simulated(2, 2));
    let expected = outcome(&alone, &alone.train(&files, "riemann").await).await;
    app.workers = 2;
    app.restart().await;

    // The job's own worker calls an assistant, and goes on only when that has done every other task.
    let (arrivals, is_done) = (AtomicUsize::new(0), Arc::new(AtomicBool::new(false)));
    let may_go_on = is_done.clone();
    app.before_each_job(move |host| {
        if arrivals.fetch_add(1, Ordering::SeqCst) == 0 {
            assert!(host.monitor.team().unwrap().claim("a task that calls the assistant"));
            while !may_go_on.load(Ordering::SeqCst) && !host.monitor.is_cancelled() {
                std::thread::sleep(Duration::from_millis(20));
            }
        }
        Ok(())
    });
    let cached = |lab: &Lab| app.stored(lab).0.keys().filter(|path| path.contains("cache/")).count();
    let (job, ()) = tokio::join!(shared.train(&files, "riemann"), async {
        eventually("the assistant's work", async || (cached(&shared) == cached(&alone)).then_some(())).await;
        is_done.store(true, Ordering::SeqCst);
    });
    assert_mentions(shared.get(&format!("/v1/jobs/{job}/log")).await.text(200), &["Other workers took"]);
    let cache = &shared.job_file(&job, "result.json").await.json(200)["cache"];
    assert_eq!([&cache["clean"]["computed"], &cache["fit"]["computed"]], [0, 0]);
    assert_eq!(outcome(&shared, &job).await, expected);
    let hashes = async |lab: &Lab| {
        let lab = app.store().lab(&lab.id);
        lab.model_version(&lab.model("workload").await.unwrap().unwrap(), 1).await.unwrap().unwrap().hash
    };
    assert_eq!(hashes(&shared).await, hashes(&alone).await);
}

async fn labs_take_turns(app: &TestApp) {
    let (eager, late, files) = (app.lab("A").await, app.lab("B").await, Files::simulated(1, 1));
    let datasets = [eager.dataset(&files).await, late.dataset(&files).await];
    app.hold_jobs();
    let mut jobs = Vec::new();
    for index in [0, 0, 0, 0, 1] {
        let lab = [&eager, &late][index];
        jobs.push((lab, lab.submit("features", &datasets[index], "bandpower-ot").await.id(202)));
        eager.wait_until_running(&jobs[0].1).await;
    }
    app.release_jobs();
    let mut starts = Vec::new();
    for (lab, job) in &jobs {
        starts.push(text(&lab.wait(job).await, "started_at").to_owned());
    }
    assert!(starts[..4].is_sorted() && starts[4] < starts[2], "{starts:?}");
}

async fn a_prediction_does_not_wait_for_a_job(app: &TestApp) {
    let (lab, files) = (app.lab("A").await, Files::simulated(2, 1));
    let dataset = lab.dataset(&files).await;
    lab.run("train", &dataset, json!({"extends": "riemann", "adapt": {"method": "none"}})).await;
    app.hold_jobs();
    let job = lab.submit("train", &dataset, "riemann").await.id(202);
    lab.wait_until_running(&job).await;
    lab.post_bytes("/v1/models/workload/versions/1/predictions", files.recording("low")).await.expect(200);
    lab.post(&format!("/v1/jobs/{job}/cancel"), json!({})).await.expect(200);
}

async fn an_assisting_worker_leaves_for_a_new_job(app: &mut TestApp) {
    app.workers = 2;
    app.restart().await;
    let lab = app.lab("A").await;
    let dataset = lab.dataset(&Files::simulated(1, 1)).await;
    // The first two to start, which are the long job's worker and its assistant, work until they are told to stop.
    let arrivals = Arc::new(AtomicUsize::new(0));
    let counter = arrivals.clone();
    app.before_each_job(move |host| {
        if counter.fetch_add(1, Ordering::SeqCst) < 2 {
            host.monitor.team().unwrap().claim("endless");
            while !host.monitor.is_cancelled() {
                std::thread::sleep(Duration::from_millis(10));
            }
        }
        Ok(())
    });
    let long = lab.submit("features", &dataset, "bandpower-ot").await.id(202);
    eventually("the assistant", async || (arrivals.load(Ordering::SeqCst) == 2).then_some(())).await;
    lab.run("features", &dataset, "bandpower-ot").await;
    assert_eq!(lab.job(&long).await["state"], "running");
    lab.post(&format!("/v1/jobs/{long}/cancel"), json!({})).await.expect(200);
}
