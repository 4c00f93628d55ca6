//! `cogload run`: upload, submit, follow, download.

mod bar;
mod batch;
mod download;
mod follow;
pub mod local;
mod recipe;
mod resumable;
mod upload;

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail};
use cogload_api::default_model_name;
use cogload_jobs::Runner;
use cogload_study::JobKind;
use serde_json::{Value, json};
use tokio_util::sync::CancellationToken;

pub use self::local::LocalDataset;
use self::recipe::Written;
use crate::arguments::RunArguments;
use crate::client::Client;
use crate::say;
use crate::serve::PrivateServer;
use crate::signals::interruption;

pub async fn run(arguments: RunArguments) -> Result<()> {
    let kind = serde_json::from_value(arguments.kind.as_str().into()).context("--kind")?;
    let Written { recipe, preset } =
        recipe::build(&arguments.recipe, arguments.protocol.as_deref(), &arguments.set)?;
    let out = match arguments.out {
        Some(out) => out,
        None => format!("{}-results", local::name_of(&arguments.dataset)?).into(),
    };
    // With `cogload run .`, the results and the data folder of an earlier run lie inside the dataset.
    let own_folders: Vec<_> =
        [Some(out.as_path()), arguments.data.as_deref()].into_iter().flatten().collect();
    let dataset = if kind == JobKind::Statistics && arguments.dataset.is_file() {
        LocalDataset::table(&arguments.dataset)?
    } else {
        LocalDataset::scan(&arguments.dataset, &own_folders)?
    };
    let model = arguments.model.unwrap_or_else(|| default_model_name(&dataset.name, preset.as_deref()));
    let study = Study { dataset, kind, recipe, model, out };

    let interrupted = interruption()?;
    if let Some(url) = &arguments.server {
        let key = arguments.key.context("--server needs a key: give --key or set COGLOAD_KEY")?;
        return study.run(&Client::new(url, &key)?.patient(), &interrupted).await;
    }
    let (data, iclabel) = (arguments.data.as_deref(), arguments.iclabel.read()?);
    let runner = |store: &_| {
        let runner = Runner::new(store, arguments.threads.into()).with_iclabel(iclabel);
        if data.is_some() { runner } else { runner.for_one_job() }
    };
    let server = PrivateServer::start("127.0.0.1:0", data, "Local", runner).await?;
    let outcome = async { study.run(&Client::new(&server.url, &server.key)?, &interrupted).await }.await;
    outcome.and(server.stop().await)
}

#[derive(serde::Deserialize)]
struct Submitted {
    id: String,
    estimate: cogload_study::Estimate,
}

pub struct Study {
    pub dataset: LocalDataset,
    pub kind: JobKind,
    pub recipe: Value,
    pub model: String,
    pub out: PathBuf,
}

impl Study {
    pub async fn run(&self, client: &Client, interrupted: &CancellationToken) -> Result<()> {
        let stopped = || anyhow!("interrupted");
        let version = interrupted.run_until_cancelled(upload::upload(client, &self.dataset)).await;
        let version = version.ok_or_else(stopped)??;

        // Not interruptible: a job whose id never arrived could not be cancelled.
        let submission =
            json!({"kind": self.kind, "dataset": version, "recipe": self.recipe, "model": self.model});
        let Submitted { id, estimate } = client.post("/v1/jobs", &submission).await?;
        eprintln!("Estimated cost: {estimate}");
        let route = format!("/v1/jobs/{id}");
        let waiting = async {
            // Now, and not after the job, is the time to learn that its files cannot be saved.
            download::create_folder(&self.out).await?;
            follow::until_final(client, &route).await
        };
        let job = match interrupted.run_until_cancelled(waiting).await {
            Some(job) => job?,
            None => {
                client.post::<Value>(&format!("{route}/cancel"), &json!({})).await.context("interrupted")?;
                bail!("interrupted; the job was cancelled");
            }
        };
        match job.state.as_str() {
            "succeeded" => {}
            "failed" => bail!("the job failed: {}", job.error.unwrap_or_default()),
            other => bail!("the job was {other}"),
        }

        let files = interrupted.run_until_cancelled(download::save_files(client, &route, &self.out)).await;
        let files = files.ok_or_else(stopped)??;
        let result = serde_json::from_slice(&tokio::fs::read(self.out.join("result.json")).await?)?;
        say!("{}\n", cogload_study::result_table(&result).trim_end());
        if let (Some(model), Some(version)) = (job.model, job.model_version) {
            say!("Model:  {model}, version {version}");
        }
        match files.iter().find(|file| file.path == "report.html") {
            Some(report) => say!("Report: {}", self.out.join(&report.path).display()),
            None => say!("Files:  {}", self.out.display()),
        }
        Ok(())
    }
}
