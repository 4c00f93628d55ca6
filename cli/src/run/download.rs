//! Saves a job's files.

use std::path::{Component, Path};

use anyhow::{Context, Result, ensure};
use cogload_store::StoredFile;
use futures_util::{StreamExt, TryStreamExt, stream};
use indicatif::ProgressBar;
use tokio::io::{AsyncWriteExt, BufWriter};

use super::bar::bar;
use crate::client::Client;

const CONCURRENT_DOWNLOADS: usize = 4;

pub async fn create_folder(folder: &Path) -> Result<()> {
    tokio::fs::create_dir_all(folder).await.with_context(|| format!("cannot create {}", folder.display()))
}

pub async fn save_files(client: &Client, job_route: &str, out: &Path) -> Result<Vec<StoredFile>> {
    let files: Vec<StoredFile> = client.list(&format!("{job_route}/files")).await?;
    let progress = bar(files.iter().map(|file| file.size).sum(), "download");
    stream::iter(&files)
        .map(async |file| {
            let saved = save(client, job_route, file, out, &progress).await;
            saved.with_context(|| format!("cannot save {}", out.join(&file.path).display()))
        })
        .buffer_unordered(CONCURRENT_DOWNLOADS)
        .try_collect::<()>()
        .await?;
    Ok(files)
}

async fn save(
    client: &Client,
    job_route: &str,
    file: &StoredFile,
    out: &Path,
    progress: &ProgressBar,
) -> Result<()> {
    let stays_inside = Path::new(&file.path).components().all(|part| matches!(part, Component::Normal(_)));
    ensure!(stays_inside, "the server named a file outside the output folder");
    let target = out.join(&file.path);
    create_folder(target.parent().unwrap_or(out)).await?;

    let mut response = client.stream(&format!("{job_route}/files/{}", file.path)).await?;
    let mut writer = BufWriter::with_capacity(1 << 18, tokio::fs::File::create(&target).await?);
    let mut hasher = blake3::Hasher::new();
    while let Some(piece) = response.chunk().await? {
        hasher.update(&piece);
        writer.write_all(&piece).await?;
        progress.inc(piece.len() as u64);
    }
    writer.flush().await?;
    ensure!(hasher.finalize().to_hex().as_str() == file.hash, "what arrived is not what the job wrote");
    Ok(())
}
