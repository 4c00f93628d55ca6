//! Sends a large file with tus, from wherever an earlier try stopped.

use std::io::SeekFrom;

use anyhow::{Context, Result};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use indicatif::ProgressBar;
use reqwest::{Method, Response};
use serde::Deserialize;
use tokio::io::{AsyncReadExt, AsyncSeekExt};

use super::local::{LocalFile, cannot_read};
use crate::client::{Client, Created};

/// A file up to this size is simply sent again.
pub const CHUNK_BYTES: u64 = 8 << 20;

#[derive(Deserialize)]
struct Unfinished {
    id: String,
    path: String,
    hash: Option<String>,
}

pub async fn send(
    client: &Client,
    dataset_route: &str,
    file: &LocalFile,
    progress: &ProgressBar,
) -> Result<()> {
    let tus = |method, route: &str| client.request(method, route).header("Tus-Resumable", "1.0.0");
    let (uploads, own) = (format!("{dataset_route}/uploads"), file.clone());
    let hash = tokio::task::spawn_blocking(move || own.hash()).await??;
    let unfinished = client.list::<Unfinished>(&uploads).await?;
    let id = match unfinished
        .into_iter()
        .find(|upload| upload.path == file.path && upload.hash.as_ref() == Some(&hash))
    {
        Some(upload) => upload.id,
        None => {
            let [path, hash] = [&file.path, &hash].map(|value| BASE64_STANDARD.encode(value));
            let request = tus(Method::POST, &uploads).header("Upload-Length", file.size);
            client
                .json::<Created>(request.header("Upload-Metadata", format!("path {path},hash {hash}")))
                .await?
                .id
        }
    };
    let route = format!("/v1/uploads/{id}");
    let ask = async || offset_in(client.send(tus(Method::HEAD, &route)).await?);

    let mut content =
        tokio::fs::File::open(&file.location).await.with_context(|| cannot_read(&file.location))?;
    let mut offset = ask().await?;
    progress.inc(offset);
    while offset < file.size {
        let mut chunk = vec![0; CHUNK_BYTES.min(file.size - offset) as usize];
        content.seek(SeekFrom::Start(offset)).await?;
        content.read_exact(&mut chunk).await.with_context(|| cannot_read(&file.location))?;
        let request = tus(Method::PATCH, &route).header("Content-Type", "application/offset+octet-stream");
        let reached = match client.send(request.header("Upload-Offset", offset).body(chunk)).await {
            Ok(reply) => offset_in(reply)?,
            // A chunk that is repeated is refused if part of it had arrived.
            Err(error) => ask().await.ok().filter(|reached| *reached > offset).ok_or(error)?,
        };
        progress.inc(reached.saturating_sub(offset));
        offset = reached;
    }
    Ok(())
}

fn offset_in(reply: Response) -> Result<u64> {
    let offset = reply.headers().get("Upload-Offset").and_then(|value| value.to_str().ok()?.parse().ok());
    offset.context("the server did not say how much has arrived")
}
