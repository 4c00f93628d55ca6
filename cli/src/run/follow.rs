//! Waits for a job by reading its server-sent events.

use std::time::Duration;

use anyhow::{Result, anyhow};
use indicatif::ProgressBar;
use serde::Deserialize;

use super::bar::bar;
use crate::client::Client;

const BAR_STEPS: u64 = 1000;
/// A job outlives a restart of its server, so the wait does too.
const RECONNECTIONS: u32 = 60;
const RECONNECT_AFTER: Duration = Duration::from_secs(1);

#[derive(Deserialize)]
pub struct Job {
    pub state: String,
    progress: f64,
    stage: Option<String>,
    pub error: Option<String>,
    pub model: Option<String>,
    pub model_version: Option<i64>,
}

pub async fn until_final(client: &Client, job_route: &str) -> Result<Job> {
    let progress = bar(BAR_STEPS, "queued");
    progress.enable_steady_tick(Duration::from_millis(200));
    let mut failures = 0;
    loop {
        match read_events(client, job_route, &progress, &mut failures).await {
            Ok(job) => return Ok(job),
            Err(error) if failures == RECONNECTIONS => {
                return Err(error.context(format!("lost sight of {job_route}, which may still be running")));
            }
            Err(_) => failures += 1,
        }
        progress.set_message("reconnecting");
        tokio::time::sleep(RECONNECT_AFTER).await;
    }
}

async fn read_events(
    client: &Client,
    job_route: &str,
    progress: &ProgressBar,
    failures: &mut u32,
) -> Result<Job> {
    let mut events = client.stream(&format!("{job_route}/events")).await?;
    let mut unread = Vec::new();
    while let Some(piece) = events.chunk().await? {
        unread.extend_from_slice(&piece);
        while let Some(end) = unread.iter().position(|&byte| byte == b'\n') {
            let line: Vec<_> = unread.drain(..=end).collect();
            let Some(data) = line.strip_prefix(b"data:") else { continue };
            let job: Job = serde_json::from_slice(data)?;
            if !matches!(job.state.as_str(), "queued" | "running") {
                return Ok(job);
            }
            *failures = 0;
            progress.set_position((job.progress * BAR_STEPS as f64) as u64);
            progress.set_message(job.stage.unwrap_or(job.state));
        }
    }
    Err(anyhow!("the server closed the event stream"))
}
