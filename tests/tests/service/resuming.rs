//! Resumable uploads, ranges and repeated requests.

use std::io::Write;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use cogload_tests::{Files, Lab, Reply, TestApp, eventually, on_both_databases, text};
use futures_util::future::join_all;
use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};
use sha1::{Digest, Sha1};

on_both_databases!(
    an_upload_goes_on_after_a_broken_connection_and_a_restart,
    bytes_that_do_not_match_their_checksum_are_dropped,
    a_download_can_be_asked_for_in_ranges,
    a_repeated_request_gets_the_first_reply,
    a_request_whose_reply_was_never_recorded_makes_nothing_twice,
);

fn tus(lab: &Lab, method: Method, route: &str) -> RequestBuilder {
    lab.request(method, route).header("Tus-Resumable", "1.0.0")
}

/// Gives the upload's route.
pub async fn begin(lab: &Lab, dataset: &str, path: &str, content: &[u8]) -> String {
    let [path, hash] = [path, &blake3::hash(content).to_hex()].map(|value| BASE64_STANDARD.encode(value));
    let request = tus(lab, Method::POST, &format!("/v1/datasets/{dataset}/uploads"));
    let request = request
        .header("Upload-Length", content.len())
        .header("Upload-Metadata", format!("filename {path},hash {hash}"));
    Reply::to(request).await.expect(201).header("location").to_owned()
}

pub fn patch(lab: &Lab, upload: &str, offset: usize, piece: &[u8]) -> RequestBuilder {
    let request = tus(lab, Method::PATCH, upload).header("Content-Type", "application/offset+octet-stream");
    request.header("Upload-Offset", offset).body(piece.to_vec())
}

async fn offset(lab: &Lab, upload: &str) -> usize {
    Reply::to(tus(lab, Method::HEAD, upload)).await.expect(200).header("upload-offset").parse().unwrap()
}

async fn an_upload_goes_on_after_a_broken_connection_and_a_restart(app: &mut TestApp) {
    let lab = app.lab("A").await;
    let dataset = lab.upload(&Files::default()).await;
    let large: Vec<u8> = (0..5_000_000_u32).map(|index| (index % 251) as u8).collect();
    let zip = Files::default().with("a", large.clone()).with("b", "small").zip();
    let upload = begin(&lab, &dataset, "all.zip", &zip).await;

    let mut socket = std::net::TcpStream::connect(lab.url().trim_start_matches("http://")).unwrap();
    let head = format!(
        "PATCH {upload} HTTP/1.1\r\nHost: test\r\nAuthorization: Bearer {}\r\nTus-Resumable: 1.0.0\r\nUpload-Offset: 0\r\n\
         Content-Type: application/offset+octet-stream\r\nContent-Length: {}\r\n\r\n",
        lab.secret(),
        zip.len()
    );
    socket.write_all(&[head.as_bytes(), &zip[..4_500_000]].concat()).unwrap();
    eventually("the first part", async || (offset(&lab, &upload).await > 0).then_some(())).await;
    drop(socket);
    eventually("the rest of what was sent", async || {
        (offset(&lab, &upload).await == 4_500_000).then_some(())
    })
    .await;

    app.restart().await;
    assert!(lab.items(&format!("/v1/datasets/{dataset}/files")).await.is_empty());
    assert_eq!(lab.items(&format!("/v1/datasets/{dataset}/uploads")).await[0]["offset"], 4_500_000);
    Reply::to(patch(&lab, &upload, 0, b"PK")).await.problem(409, &["4500000"]);
    let last = Reply::to(patch(&lab, &upload, 4_500_000, &zip[4_500_000..])).await;
    assert_eq!(
        (last.expect(204).header("upload-offset"), last.header("tus-resumable")),
        (&*zip.len().to_string(), "1.0.0")
    );
    assert!(lab.get(&format!("/v1/datasets/{dataset}/files/a")).await.body == large);
    assert_eq!((offset(&lab, &upload).await, app.stored(&lab).0.len()), (zip.len(), 2));
}

async fn bytes_that_do_not_match_their_checksum_are_dropped(app: &TestApp) {
    let lab = app.lab("A").await;
    let dataset = lab.upload(&Files::default()).await;
    let upload = begin(&lab, &dataset, "text", b"hello world").await;
    let checksum = format!("sha1 {}", BASE64_STANDARD.encode(Sha1::digest(b"hello")));
    Reply::to(patch(&lab, &upload, 0, b"jello").header("Upload-Checksum", &checksum))
        .await
        .problem(460, &["dropped"]);
    Reply::to(patch(&lab, &upload, 0, b"hello").header("Upload-Checksum", "crc 00"))
        .await
        .problem(400, &["sha256"]);
    Reply::to(patch(&lab, &upload, 0, b"hello").header("Upload-Checksum", &checksum)).await.expect(204);
    Reply::to(lab.request(Method::HEAD, &upload)).await.expect(412);
    Reply::to(patch(&lab, &upload, 5, b" world and more")).await.expect(413);
    Reply::to(patch(&lab, &upload, 5, b" w0rld")).await.problem(422, &["text", "hash"]);
    Reply::to(tus(&lab, Method::HEAD, &upload)).await.expect(404);
    assert!(app.stored(&lab).0.is_empty());

    begin(&lab, &dataset, "empty", b"").await;
    assert_eq!(lab.get(&format!("/v1/datasets/{dataset}/files/empty")).await.text(200), "");
}

async fn a_download_can_be_asked_for_in_ranges(app: &TestApp) {
    let lab = app.lab("A").await;
    let file = format!(
        "/v1/datasets/{}/files/digits",
        lab.upload(&Files::default().with("digits", "0123456789")).await
    );
    let ask = |range: &str| lab.request(Method::GET, &file).header("Range", range);
    for (range, content, said) in
        [("2-4", "234", "2-4"), ("7-", "789", "7-9"), ("-2", "89", "8-9"), ("8-99", "89", "8-9")]
    {
        let reply = Reply::to(ask(&format!("bytes={range}"))).await;
        assert_eq!(
            (&*reply.text(206), reply.header("content-range")),
            (content, &*format!("bytes {said}/10"))
        );
    }
    for outside in ["bytes=10-", "bytes=-0", "bytes=12-14"] {
        assert_eq!(Reply::to(ask(outside)).await.expect(416).header("content-range"), "bytes */10");
    }
    for ignored in [ask("bytes=1-2,5-6"), ask("bytes=4-2"), ask("bytes=0-1").header("If-Range", "\"older\"")]
    {
        assert_eq!(Reply::to(ignored).await.text(200), "0123456789");
    }
}

async fn keyed(lab: &Lab, route: &str, key: &str, body: &Value) -> Reply {
    Reply::to(lab.request(Method::POST, route).header("Idempotency-Key", key).json(body)).await
}

async fn a_repeated_request_gets_the_first_reply(app: &mut TestApp) {
    let (lab, other, body) = (app.lab("A").await, app.lab("B").await, json!({"name": "once"}));
    keyed(&lab, "/v1/datasets", "k", &json!({})).await.expect(422);
    let together = join_all((0..4).map(|_| keyed(&lab, "/v1/datasets", "k", &body))).await;
    assert!(together.iter().all(|reply| matches!(reply.status, 201 | 409)));
    app.restart().await;
    let again = keyed(&lab, "/v1/datasets", "k", &body).await;
    assert_eq!(again.header("idempotent-replayed"), "true");
    assert_eq!(lab.items("/v1/datasets").await, [again.json(201)]);
    keyed(&lab, "/v1/datasets", "k", &json!({"name": "twice"})).await.problem(422, &["another request"]);
    assert_ne!(keyed(&other, "/v1/datasets", "k", &body).await.id(201), again.id(201));

    let (keys, body) = (format!("/v1/labs/{}/keys", lab.id), json!({"name": "app", "role": "app"}));
    let made = keyed(&lab, &keys, "new key", &body).await.json(201);
    assert_eq!(keyed(&lab, &keys, "new key", &body).await.json(201), made);
    for (path, content) in Files::read(&app.location.folder).0 {
        assert!(!String::from_utf8_lossy(&content).contains(text(&made, "key")), "{path} holds the key");
    }
}

async fn a_request_whose_reply_was_never_recorded_makes_nothing_twice(app: &TestApp) {
    let lab = app.lab("A").await;
    let job = json!({"kind": "features", "dataset": lab.dataset(&Files::simulated(1, 1)).await});
    let first = keyed(&lab, "/v1/jobs", "k", &job).await.id(202);
    // As a process leaves it that is killed between its two transactions.
    app.execute("UPDATE keyed_requests SET reply = NULL, busy_until = ''").await;
    assert_eq!(keyed(&lab, "/v1/jobs", "k", &job).await.id(202), first);
    assert_eq!(lab.items("/v1/jobs").await.len(), 1);
    lab.wait(&first).await;
}
