//! Brings a local dataset to the server, sending only what the lab does not have.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use cogload_store::StoredFile;
use cogload_study::Summary;
use futures_util::{StreamExt, TryStreamExt, stream};
use indicatif::ProgressBar;
use reqwest::Body;
use serde::Deserialize;
use serde_json::json;
use tokio_util::io::ReaderStream;

use super::bar::bar;
use super::local::{LocalDataset, LocalFile, cannot_read};
use crate::client::{Client, Created, Page};

const CONCURRENT_UPLOADS: usize = 8;
const PIECE_BYTES: usize = 1 << 18;
/// Keeps an offer of files with the longest paths within the server's limit on JSON.
const FILES_PER_OFFER: usize = 500;
const WARNINGS_SHOWN: usize = 5;

#[derive(Deserialize)]
struct Version {
    id: String,
    summary: Summary,
}

/// Gives the id of a dataset version that holds exactly the local files.
pub async fn upload(client: &Client, local: &LocalDataset) -> Result<String> {
    let (route, missing) = prepare(client, local).await?;
    let progress = bar(missing.iter().map(|file| file.size).sum(), "upload");
    stream::iter(&missing)
        .map(|file| send(client, &route, file, &progress))
        .buffer_unordered(CONCURRENT_UPLOADS)
        .try_collect::<()>()
        .await?;
    progress.set_message("validate");
    let Version { id, summary } = client.post(&format!("{route}/versions"), &json!({})).await?;
    drop(progress);

    eprintln!("{}: uploaded {} of {} files", local.name, missing.len(), local.files.len());
    for problem in summary.problems.iter().take(WARNINGS_SHOWN) {
        let file = problem.file.as_ref().map(|file| format!("{file}: ")).unwrap_or_default();
        eprintln!("warning: {file}{}", problem.message);
    }
    if summary.problems.len() > WARNINGS_SHOWN {
        eprintln!("warning: and {} more", summary.problems.len() - WARNINGS_SHOWN);
    }
    Ok(id)
}

/// Gives the dataset's route and the files to send. A dataset on the server is reused if it is the same, and
/// is never changed: someone else may have made it.
async fn prepare<'a>(client: &Client, local: &'a LocalDataset) -> Result<(String, Vec<&'a LocalFile>)> {
    let create = async || {
        let dataset: Created = client.post("/v1/datasets", &json!({"name": local.name})).await?;
        anyhow::Ok(format!("/v1/datasets/{}", dataset.id))
    };
    // An empty lab has none of the files, so there is no need to read them twice.
    if client.get::<Page<Created>>("/v1/datasets", &[("limit", "1")]).await?.items.is_empty() {
        return Ok((create().await?, local.files.iter().collect()));
    }

    let hashed = hash_all(&local.files).await?;
    let namesakes: Page<Created> =
        client.get("/v1/datasets", &[("limit", "1"), ("name", &local.name)]).await?;
    if let Some(newest) = namesakes.items.first() {
        let route = format!("/v1/datasets/{}", newest.id);
        if client.list::<StoredFile>(&format!("{route}/files")).await? == hashed {
            return Ok((route, Vec::new()));
        }
    }

    #[derive(Deserialize)]
    struct Reply {
        missing: Vec<String>,
    }
    let route = create().await?;
    let mut missing = BTreeSet::new();
    for files in hashed.chunks(FILES_PER_OFFER) {
        let files: Vec<_> = files.iter().map(|file| json!({"path": file.path, "hash": file.hash})).collect();
        missing
            .extend(client.post::<Reply>(&format!("{route}/files"), &json!({"files": files})).await?.missing);
    }
    Ok((route, local.files.iter().filter(|file| missing.contains(&file.path)).collect()))
}

async fn hash_all(files: &[LocalFile]) -> Result<Vec<StoredFile>> {
    let progress = bar(files.iter().map(|file| file.size).sum(), "compare");
    let hash =
        |file: LocalFile| anyhow::Ok(StoredFile { hash: file.hash()?, path: file.path, size: file.size });
    stream::iter(files.iter().cloned())
        .map(async |file| tokio::task::spawn_blocking(move || hash(file)).await?)
        .buffered(CONCURRENT_UPLOADS)
        .inspect_ok(|file| progress.inc(file.size))
        .try_collect()
        .await
}

async fn send(client: &Client, dataset_route: &str, file: &LocalFile, progress: &ProgressBar) -> Result<()> {
    let unreadable = || cannot_read(&file.location);
    let body = if file.size <= PIECE_BYTES as u64 {
        progress.inc(file.size);
        Body::from(tokio::fs::read(&file.location).await.with_context(unreadable)?)
    } else {
        let (content, progress) = (tokio::fs::File::open(&file.location).await, progress.clone());
        let pieces = ReaderStream::with_capacity(content.with_context(unreadable)?, PIECE_BYTES);
        Body::wrap_stream(pieces.inspect_ok(move |piece| progress.inc(piece.len() as u64)))
    };
    let sent = client.put(&format!("{dataset_route}/files/{}", file.path), body).await;
    sent.with_context(|| format!("cannot upload {}", file.path))
}
