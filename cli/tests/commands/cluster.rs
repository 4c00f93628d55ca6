//! The processes of `docker/compose.yaml`, with its settings, on a real PostgreSQL and an S3 server.

use std::cell::Cell;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use cogload_tests::{Client, Files, Reply, eventually, new_postgres_database, required, text};
use futures_util::future::join_all;
use reqwest::Method;
use serde_json::{Value, json};
use tempfile::TempDir;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Mutex, watch};
use tokio::time::sleep;

use crate::process::{ADMIN_KEY, Process, cogload, read_json, serve, succeed};

/// One test restarts the database under the other.
static DATABASE_SERVER: Mutex<()> = Mutex::const_new(());

struct Cluster {
    folder: TempDir,
    /// Those of the Compose file, with this machine's addresses and secrets.
    settings: Vec<(String, String)>,
    storage_is_up: watch::Sender<bool>,
}

impl Cluster {
    async fn new() -> Self {
        let (endpoint, storage_is_up) = relay(required("COGLOAD_TEST_S3").replace("http://", "")).await;
        let database = new_postgres_database().await;
        let compose =
            std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docker/compose.yaml")).unwrap();
        let lines = compose.lines().filter_map(|line| line.trim().split_once(": "));
        let settings = lines
            .filter(|(name, _)| name.starts_with("COGLOAD_") || name.starts_with("AWS_"))
            .map(|(name, value)| {
                let value = match name {
                    "AWS_ENDPOINT" => endpoint.clone(),
                    "AWS_SECRET_ACCESS_KEY" => "secret".into(),
                    "COGLOAD_ADMIN_KEY" => ADMIN_KEY.into(),
                    "COGLOAD_DATABASE" => database.clone(),
                    "COGLOAD_LISTEN" => "127.0.0.1:0".into(),
                    "COGLOAD_OBJECTS" => format!("{value}/{}", cogload_store::new_id()),
                    _ => value.trim_matches('"').into(),
                };
                (name.to_owned(), value)
            });
        Self { folder: TempDir::new().unwrap(), settings: settings.collect(), storage_is_up }
    }

    /// Each process has a folder of its own, as on separate machines.
    fn command(&self, words: &str) -> Command {
        let mut command = cogload(&TempDir::new_in(&self.folder).unwrap().keep(), words);
        command.envs(self.settings.clone());
        command
    }

    fn api(&self) -> Process {
        Process::start(&mut self.command("serve --workers 0"))
    }

    fn worker(&self) -> Process {
        Process::start(&mut self.command("worker"))
    }
}

/// Passes connections on to the S3 server while the switch is on, and cuts them all when it goes off.
async fn relay(target: String) -> (String, watch::Sender<bool>) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (endpoint, (switch, is_up)) =
        (format!("http://{}", listener.local_addr().unwrap()), watch::channel(true));
    tokio::spawn(async move {
        while let Ok((mut inbound, _)) = listener.accept().await {
            let (mut outbound, mut is_up) = (TcpStream::connect(&target).await.unwrap(), is_up.clone());
            tokio::spawn(async move {
                tokio::select! {
                    biased;
                    _ = is_up.wait_for(|is_up| !is_up) => {}
                    _ = tokio::io::copy_bidirectional(&mut inbound, &mut outbound) => {}
                }
            });
        }
    });
    (endpoint, switch)
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs COGLOAD_TEST_POSTGRES and COGLOAD_TEST_S3"]
async fn an_embedded_store_moves_to_postgresql_and_s3() {
    let (_turn, cluster, files) =
        (DATABASE_SERVER.lock().await, Cluster::new().await, Files::simulated(2, 1));
    // More than one part of an S3 upload.
    let large: Vec<u8> = (0..9_000_000_u32).map(|index| (index % 251) as u8).collect();
    let mut embedded = serve(cluster.folder.path(), "");
    let lab = embedded.lab().await;
    let dataset = lab.dataset(&files.recordings("").with("large", large.clone())).await;
    let recipe = json!({"extends": "riemann", "adapt": {"method": "none"}});
    lab.run("train", &dataset, recipe.clone()).await;
    let predict = async || {
        let reply =
            lab.post_bytes("/v1/models/workload/versions/latest/predictions", files.recording("low")).await;
        reply.json(200)["windows"].take()
    };
    let before = predict().await;
    assert!(embedded.terminate().success());

    succeed(cluster.command("restore").arg(cluster.folder.path().join("cogload-data")));
    std::fs::remove_dir_all(cluster.folder.path().join("cogload-data")).unwrap();
    let (mut api, _worker) = (cluster.api(), cluster.worker());
    lab.move_to(&api.admin().await.url());
    assert_eq!(predict().await, before);
    let tail = lab
        .request(Method::GET, &format!("/v1/datasets/{dataset}/files/large"))
        .header("Range", "bytes=8000000-");
    assert!(Reply::to(tail).await.expect(206).body == large[8_000_000..]);
    lab.run("train", &dataset, recipe).await;
    assert_eq!(predict().await, before);
    let erasure = lab.delete(&format!("/v1/datasets/{dataset}")).await.json(200);
    assert_eq!(erasure["models"].as_array().unwrap().len(), 2);
}

/// Repeats a request until the service answers it, as a careful client does.
async fn insist(client: &Client, method: Method, route: &str, body: Vec<u8>) -> Reply {
    let key = cogload_store::new_id();
    eventually(route, async || {
        let request =
            client.request(method.clone(), route).header("Idempotency-Key", &key).body(body.clone());
        Reply::try_to(request)
            .await
            .ok()
            .filter(|reply| !reply.headers.contains_key("retry-after") && reply.status != 503)
    })
    .await
}

/// One lab's study from upload to download. Gives the job as it ended.
async fn study(admin: &Client, files: &Files, undisturbed: &Path) -> Value {
    let post = async |client: &Client, route: &str, body: Value| {
        insist(client, Method::POST, route, body.to_string().into()).await
    };
    let id = post(admin, "/v1/labs", json!({"name": "A"})).await.id(201);
    let key =
        post(admin, &format!("/v1/labs/{id}/keys"), json!({"name": "key", "role": "owner"})).await.json(201);
    let lab = admin.with_key(text(&key, "key"));
    let get = async |route: &str| insist(&lab, Method::GET, route, Vec::new()).await;

    let dataset = post(&lab, "/v1/datasets", json!({"name": "study"})).await.id(201);
    for (path, content) in &files.0 {
        insist(&lab, Method::PUT, &format!("/v1/datasets/{dataset}/files/{path}"), content.clone())
            .await
            .expect(201);
    }
    assert!(post(&lab, &format!("/v1/datasets/{dataset}/versions"), json!({})).await.status < 300);
    let route = format!(
        "/v1/jobs/{}",
        post(&lab, "/v1/jobs", json!({"kind": "train", "dataset": dataset})).await.id(202)
    );
    let ended = async || Some(get(&route).await.json(200)).filter(|job| !job["finished_at"].is_null());
    let job = eventually("the job to end", ended).await;

    for (path, content) in &files.0 {
        assert!(
            get(&format!("/v1/datasets/{dataset}/files/{path}")).await.body == *content,
            "{path} was lost"
        );
    }
    let count = async |route: &str| get(route).await.json(200)["items"].as_array().unwrap().len();
    assert_eq!((count("/v1/datasets").await, count("/v1/jobs").await), (1, 1));
    if job["state"] != "succeeded" {
        // Three kills of one job's worker cannot be told from a job that kills it.
        assert_eq!((&job["attempts"], count("/v1/models").await), (&json!(3), 0), "{job}");
        return job;
    }
    assert_eq!(count("/v1/models/study-riemann/versions").await, 1);
    let expected = std::fs::read_to_string(undisturbed.join("predictions.csv")).unwrap();
    assert_eq!(get(&format!("{route}/files/predictions.csv")).await.text(200), expected);
    let mut results = [
        get(&format!("{route}/files/result.json")).await.json(200),
        read_json(undisturbed.join("result.json")),
    ];
    results.iter_mut().for_each(|result| (result["timings"], result["cache"]) = Default::default());
    assert_eq!(results[0], results[1]);
    job
}

/// `COGLOAD_TEST_KILLS=50` gives the long version.
#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs COGLOAD_TEST_POSTGRES, COGLOAD_TEST_POSTGRES_RESTART and COGLOAD_TEST_S3"]
async fn nothing_is_lost_to_kills_a_database_restart_and_a_storage_outage() {
    let (_turn, cluster) = (DATABASE_SERVER.lock().await, Cluster::new().await);
    let kills = std::env::var("COGLOAD_TEST_KILLS").map_or(6, |count| count.parse().unwrap());
    let (folder, files) = (cluster.folder.path(), Files::simulated(2, 2).recordings(""));
    files.write(&folder.join("study"));
    succeed(&mut cogload(folder, "run study --out undisturbed"));

    let mut processes = [cluster.api(), cluster.worker(), cluster.worker()].map(Some);
    let admin = processes[0].as_mut().unwrap().admin().await;
    let is_calm = Cell::new(false);
    let trouble = async {
        let mut random = blake3::Hasher::new().update(b"seed").finalize_xof();
        for kill in 0..kills {
            let mut drawn = [0; 2];
            random.fill(&mut drawn);
            // A worker is killed only while some job is running, or most kills would hit idle ones.
            let victim = usize::from(drawn[0] % 3);
            let is_busy = async || {
                !insist(&admin, Method::GET, "/metrics", Vec::new()).await.text(200).contains("running\"} 0")
            };
            eventually("a job to run", async || (victim == 0 || is_busy().await).then_some(())).await;
            sleep(Duration::from_millis(4 * u64::from(drawn[1]))).await;
            processes[victim] = None;
            let process =
                processes[victim].insert(if victim == 0 { cluster.api() } else { cluster.worker() });
            match victim {
                0 => admin.move_to(&process.admin().await.url()),
                _ => drop(process.line("Waiting for jobs").await),
            }
            if kill == kills / 3 {
                succeed(Command::new("bash").args(["-c", &required("COGLOAD_TEST_POSTGRES_RESTART")]));
            } else if kill == 2 * kills / 3 {
                cluster.storage_is_up.send_replace(false);
                sleep(Duration::from_secs(8)).await;
                cluster.storage_is_up.send_replace(true);
            }
        }
        is_calm.set(true);
    };
    let labs = (0..3).map(async |_| {
        let mut jobs = Vec::new();
        while !is_calm.get() {
            jobs.push(study(&admin, &files, &folder.join("undisturbed")).await);
        }
        jobs
    });
    let jobs = tokio::join!(trouble, join_all(labs)).1.concat();
    let count = |holds: fn(&Value) -> bool| jobs.iter().filter(|job| holds(job)).count();
    let (restarted, failed) = (count(|job| job["attempts"] != 1), count(|job| job["state"] != "succeeded"));
    eprintln!(
        "{kills} kills: {} jobs, {restarted} started again, {failed} failed after three attempts",
        jobs.len()
    );
    assert!(failed < jobs.len());
}
