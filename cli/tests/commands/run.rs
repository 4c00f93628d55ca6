use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use cogload_tests::{Files, Reply, assert_mentions, text};
use reqwest::Method;
use tempfile::TempDir;

use crate::process::{cogload, fail, read_json, serve, succeed};

#[test]
fn run_saves_the_jobs_files_and_a_second_run_repeats_no_work() {
    let folder = TempDir::new().unwrap();
    Files::simulated(2, 1).write(&folder.path().join("study"));
    let run = || succeed(&mut cogload(folder.path(), "run study --recipe bandpower-ot --data data"));
    assert_mentions(run(), &["study-bandpower-ot, version 1", "study-results/report.html"]);
    let predictions =
        || std::fs::read_to_string(folder.path().join("study-results/predictions.csv")).unwrap();
    let first = predictions();
    assert_eq!(first.lines().count(), 1 + 2 * 3 * 11);

    assert_mentions(run(), &["uploaded 0 of", "version 2"]);
    let cache = &read_json(folder.path().join("study-results/result.json"))["cache"];
    assert_eq!(["clean", "features", "fit"].map(|stage| &cache[stage]["computed"]), [0, 0, 0]);
    assert_eq!(predictions(), first);
}

#[test]
fn run_names_what_is_wrong_and_leaves_nothing_behind() {
    let (folder, files) = (TempDir::new().unwrap(), Files::simulated(1, 1));
    let (path, content) = files.recordings("low").0.pop_first().unwrap();
    files.with(&path, &content[..4200]).write(&folder.path().join("study"));
    for (words, cause) in
        [("run study", &*path), ("run absent", "absent"), ("run study --set windos=1", "windows")]
    {
        assert_mentions(fail(&mut cogload(folder.path(), words)), &["error: ", cause]);
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[tokio::test]
async fn small_files_share_requests_and_keep_their_paths() {
    let (folder, mut files) = (TempDir::new().unwrap(), Files::simulated(1, 1));
    // Enough for some requests to hold files of one folder alone.
    for number in 0..70 {
        files = files.with(&format!("code/50% #ä/notes/{number}.txt"), "x".repeat(number));
    }
    let packed = Files::default().with("picture.png", "png").zip();
    files.clone().with("stimuli/files.zip", packed).write(&folder.path().join("study"));
    let mut server = serve(folder.path(), "");
    let lab = server.lab().await;
    let words = format!("run study --kind features --server {} --key {}", lab.url(), lab.secret());
    succeed(&mut cogload(folder.path(), &words));

    let dataset = text(&lab.items("/v1/datasets").await[0], "id").to_owned();
    let stored = lab.items(&format!("/v1/datasets/{dataset}/files")).await;
    let stored = stored.iter().map(|file| (text(file, "path").to_owned(), text(file, "hash").to_owned()));
    let expected = files.with("stimuli/picture.png", "png").0.into_iter();
    let expected = expected.map(|(path, content)| (path, blake3::hash(&content).to_string()));
    assert_eq!(Vec::from_iter(stored), Vec::from_iter(expected));
    let audit = lab.items(&format!("/v1/labs/{}/audit", lab.id)).await;
    assert!(audit.iter().filter(|event| text(event, "action").starts_with("PUT")).count() < 12);
}

#[tokio::test]
async fn run_goes_on_with_an_upload_that_broke_off() {
    let folder = TempDir::new().unwrap();
    let large: Vec<u8> = (0..9_000_000_u32).map(|index| (index % 251) as u8).collect();
    let files = Files::simulated(1, 1).with("stimuli/film.bin", large.clone());
    files.write(&folder.path().join("simulated"));
    let mut server = serve(folder.path(), "");
    let lab = server.lab().await;

    let dataset = lab.upload(&files.recordings("")).await;
    let [path, hash] =
        ["stimuli/film.bin", &blake3::hash(&large).to_hex()].map(|value| BASE64_STANDARD.encode(value));
    let tus = |method, route: &str| lab.request(method, route).header("Tus-Resumable", "1.0.0");
    let begin =
        tus(Method::POST, &format!("/v1/datasets/{dataset}/uploads")).header("Upload-Length", large.len());
    let begun = Reply::to(begin.header("Upload-Metadata", format!("path {path},hash {hash}"))).await;
    let patch = tus(Method::PATCH, begun.header("location"))
        .header("Content-Type", "application/offset+octet-stream");
    Reply::to(patch.header("Upload-Offset", 0).body(large[..300_000].to_vec())).await.expect(204);

    let words = format!("run simulated --kind features --server {} --key {}", lab.url(), lab.secret());
    let sent = format!("uploaded {} of {} files", files.0.len() - 3, files.0.len());
    assert_mentions(succeed(&mut cogload(folder.path(), &words)), &[&sent]);
    assert_eq!(
        lab.items("/v1/datasets").await.iter().map(|own| text(own, "id")).collect::<Vec<_>>(),
        [&dataset]
    );
    let resumed = Reply::to(tus(Method::HEAD, begun.header("location"))).await;
    assert_eq!(resumed.header("upload-offset"), "9000000");
    assert!(lab.get(&format!("/v1/datasets/{dataset}/files/stimuli/film.bin")).await.body == large);
}
