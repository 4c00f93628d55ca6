//! Brings a local dataset to the server, sending only what the lab does not have.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read};

use anyhow::{Context, Result};
use cogload_store::StoredFile;
use cogload_study::Summary;
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use indicatif::ProgressBar;
use reqwest::Body;
use serde::Deserialize;
use serde_json::json;

use super::bar::bar;
use super::local::{LocalDataset, LocalFile, cannot_read};
use super::{batch, resumable};
use crate::client::{Client, Created, Page};

const CONCURRENT_UPLOADS: usize = 8;
const PIECE_BYTES: usize = 1 << 20;
/// Keeps an offer of files with the longest paths within the server's limit on JSON.
const FILES_PER_OFFER: usize = 500;
const WARNINGS_SHOWN: usize = 5;

#[derive(Deserialize)]
struct Version {
    id: String,
    summary: Summary,
}

#[derive(Deserialize)]
struct Dataset {
    id: String,
    latest_version: Option<i64>,
}

/// Gives the id of a dataset version that holds exactly the local files.
pub async fn upload(client: &Client, local: &LocalDataset) -> Result<String> {
    let (route, missing) = prepare(client, local).await?;
    let progress = bar(missing.iter().map(|file| file.size).sum(), "upload");
    stream::iter(batch::batches(&missing))
        .map(async |files| match &files[..] {
            [file] => send(client, &route, file, &progress).await,
            _ => send_together(client, &route, files, &progress).await,
        })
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

/// Gives the dataset's route and the files to send. A dataset on the server is reused if it is the same, or
/// an unfrozen part of the same. Any other is left alone: someone else may have made it.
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
    let namesakes: Page<Dataset> =
        client.get("/v1/datasets", &[("limit", "1"), ("name", &local.name)]).await?;
    let mut begun = None;
    if let Some(newest) = namesakes.items.first() {
        let route = format!("/v1/datasets/{}", newest.id);
        let there = client.list::<StoredFile>(&format!("{route}/files")).await?;
        if there == hashed {
            return Ok((route, Vec::new()));
        }
        let is_ours = |file: &StoredFile| {
            hashed.binary_search_by_key(&&file.path, |own| &own.path).is_ok_and(|at| hashed[at] == *file)
        };
        begun = (newest.latest_version.is_none() && there.iter().all(is_ours)).then_some(route);
    }

    #[derive(Deserialize)]
    struct Reply {
        missing: Vec<String>,
    }
    let route = match begun {
        Some(route) => route,
        None => create().await?,
    };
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

async fn send_together(
    client: &Client,
    dataset_route: &str,
    files: Vec<LocalFile>,
    progress: &ProgressBar,
) -> Result<()> {
    let failed = format!("cannot upload {} and {} more", files[0].path, files.len() - 1);
    progress.inc(files.iter().map(|file| file.size).sum());
    let (path, zip) = tokio::task::spawn_blocking(move || batch::pack(&files)).await??;
    client.put(&format!("{dataset_route}/files/{path}"), zip.into()).await.context(failed)
}

async fn send(client: &Client, dataset_route: &str, file: &LocalFile, progress: &ProgressBar) -> Result<()> {
    let unreadable = || cannot_read(&file.location);
    let failed = || format!("cannot upload {}", file.path);
    if client.is_patient() && file.size > resumable::CHUNK_BYTES {
        return resumable::send(client, dataset_route, file, progress).await.with_context(failed);
    }
    // A body that is streamed cannot be sent a second time.
    let body = if client.is_patient() || file.size <= PIECE_BYTES as u64 {
        progress.inc(file.size);
        Body::from(tokio::fs::read(&file.location).await.with_context(unreadable)?)
    } else {
        let (pieces, progress) =
            (pieces(File::open(&file.location).with_context(unreadable)?), progress.clone());
        Body::wrap_stream(pieces.inspect_ok(move |piece| progress.inc(piece.len() as u64)))
    };
    let sent = client.put(&format!("{dataset_route}/files/{}", file.path), body).await;
    sent.with_context(failed)
}

/// Each is read straight into the buffer that is sent; `tokio::fs` would copy it on the way.
fn pieces(file: File) -> impl Stream<Item = io::Result<Vec<u8>>> {
    stream::try_unfold(file, async |file| {
        let read = move || {
            let mut piece = Vec::with_capacity(PIECE_BYTES);
            (&file).take(PIECE_BYTES as u64).read_to_end(&mut piece)?;
            Ok((!piece.is_empty()).then_some((piece, file)))
        };
        tokio::task::spawn_blocking(read).await?
    })
}
