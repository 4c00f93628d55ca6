//! `cogload predict`: calibrate, post a recording, print its windows.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::Args;
use cogload_jobs::Runner;
use reqwest::Method;
use serde_json::Value;
use walkdir::WalkDir;

use crate::client::Client;
use crate::iclabel::IcLabelFile;
use crate::run::local::cannot_read;
use crate::say;
use crate::serve::PrivateServer;
use crate::signals::interruption;
use crate::zipped::zipped;

/// The files that come with a header of these kinds, under its own name.
const COMPANIONS: [(&str, &[&str]); 2] = [("vhdr", &["eeg", "dat", "vmrk"]), ("set", &["fdt"])];

#[derive(Args)]
pub struct PredictArguments {
    /// NAME or NAME@VERSION, where the version may be an alias; or an exported file
    model: String,
    /// A recording, or a folder or zip of several
    recording: PathBuf,
    /// Calibrates on this recording, folder or zip first
    #[arg(long, value_name = "FILE", conflicts_with = "calibration")]
    calibrate: Option<PathBuf>,
    /// Uses a calibration that was made earlier
    #[arg(long, value_name = "ID")]
    calibration: Option<String>,
    /// Whose recording it is, for a per-subject model
    #[arg(long)]
    subject: Option<String>,
    /// Adds a score that is smoothed over this time
    #[arg(long, value_name = "SECONDS")]
    smooth: Option<f64>,
    /// Prints the whole reply, not a table
    #[arg(long)]
    json: bool,
    /// The folder in which `cogload run --data` kept the model
    #[arg(long, value_name = "DIR", conflicts_with = "server")]
    data: Option<PathBuf>,
    /// The server that has the model
    #[arg(long, value_name = "URL")]
    server: Option<String>,
    /// An app's, member's or owner's key for --server
    #[arg(long, env = "COGLOAD_KEY", hide_env_values = true)]
    key: Option<String>,
    #[command(flatten)]
    iclabel: IcLabelFile,
}

pub async fn predict(arguments: PredictArguments) -> Result<()> {
    let (name, version) = arguments.model.split_once('@').unwrap_or((&arguments.model, "latest"));
    let mut route = format!("/v1/models/{name}/versions/{version}");
    if let Some(url) = &arguments.server {
        let key = arguments.key.as_ref().context("--server needs a key: give --key or set COGLOAD_KEY")?;
        return arguments.ask(&Client::new(url, key)?, &route).await;
    }
    let bundle = match &arguments.data {
        Some(folder) => {
            ensure!(folder.is_dir(), "there is no folder {}", folder.display());
            None
        }
        None => Some(std::fs::read(&arguments.model).with_context(|| {
            format!("cannot read {} as a file; a model's name needs --server or --data", arguments.model)
        })?),
    };
    let interrupted = interruption()?;
    let iclabel = arguments.iclabel.read()?;
    let server = PrivateServer::start("127.0.0.1:0", arguments.data.as_deref(), "Local", |store| {
        Runner::new(store, 0).with_iclabel(iclabel)
    })
    .await?;
    let work = async {
        let client = Client::new(&server.url, &server.key)?;
        if let Some(bundle) = bundle {
            client.send(client.request(Method::POST, "/v1/models/file/versions").body(bundle)).await?;
            route = "/v1/models/file/versions/1".to_owned();
        }
        arguments.ask(&client, &route).await
    };
    let outcome = interrupted.run_until_cancelled(work).await.context("interrupted");
    outcome.flatten().and(server.stop().await)
}

impl PredictArguments {
    async fn ask(&self, client: &Client, route: &str) -> Result<()> {
        let post = |what: &str, content: Vec<u8>| {
            let request = client.request(Method::POST, &format!("{route}/{what}"));
            request.query(&[("subject", &self.subject)]).body(content)
        };
        let (recording, mut calibration) = (read(&self.recording)?, self.calibration.clone());
        if let Some(path) = &self.calibrate {
            let made: Value = client.json(post("calibrations", read(path)?)).await.context("calibration")?;
            warn(&made);
            calibration = made["id"].as_str().map(str::to_owned);
        }
        let request = post("predictions", recording).query(&[("calibration", calibration)]);
        let mut reply: Value = client.json(request.query(&[("smooth", self.smooth)])).await?;
        while reply["windows"].is_null() {
            tokio::time::sleep(Duration::from_millis(250)).await;
            let id = reply["id"].as_str().context("the server's reply has no id")?;
            reply = client.get(&format!("/v1/predictions/{id}"), &[]).await?;
        }
        warn(&reply);
        if self.json {
            say!("{reply:#}");
        } else {
            print_table(&reply);
        }
        Ok(())
    }
}

fn warn(reply: &Value) {
    for warning in reply["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str) {
        eprintln!("warning: {warning}");
    }
}

/// The windows go to stdout with tabs between, and the summary to stderr.
fn print_table(reply: &Value) {
    let windows = reply["windows"].as_array().map_or(&[][..], Vec::as_slice);
    let mut columns = vec!["file", "onset", "label", "score", "smoothed_score", "quality"];
    columns.retain(|column| windows.iter().any(|window| window.get(column).is_some()));
    let text = |value: &Value| match value {
        Value::String(text) => text.clone(),
        other => {
            other.as_f64().map_or("n/a".to_owned(), |number| ((number * 100.0).round() / 100.0).to_string())
        }
    };
    say!("{}", columns.join("\t"));
    for window in windows {
        say!("{}", columns.iter().map(|column| text(&window[column])).collect::<Vec<_>>().join("\t"));
    }
    let [label, score, scored, all] =
        ["label", "score", "scored", "windows"].map(|key| text(&reply["summary"][key]));
    eprintln!("{label}, score {score}, from {scored} of {all} windows");
    if let Some(id) = reply["calibration"].as_str() {
        eprintln!("calibration {id}");
    }
}

/// A file as it is; a folder, or a header with its companions, as a zip.
fn read(path: &Path) -> Result<Vec<u8>> {
    let (root, files): (_, Vec<PathBuf>) = if path.is_dir() {
        let entries = WalkDir::new(path).follow_links(true).into_iter().collect::<Result<Vec<_>, _>>()?;
        (path, entries.into_iter().map(walkdir::DirEntry::into_path).filter(|file| file.is_file()).collect())
    } else {
        let is_kind = |kind: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(kind));
        let Some((_, others)) = COMPANIONS.iter().find(|(kind, _)| is_kind(kind)) else {
            return std::fs::read(path).with_context(|| cannot_read(path));
        };
        let others = others.iter().map(|other| path.with_extension(other)).filter(|file| file.is_file());
        (path.parent().unwrap_or(path), Vec::from_iter(others.chain([path.to_owned()])))
    };
    ensure!(!files.is_empty(), "{} holds no files", path.display());
    let names = files.iter().map(|file| file.strip_prefix(root)).collect::<Result<Vec<_>, _>>()?;
    zipped(names.iter().map(|name| name.display()).zip(files.iter().map(PathBuf::as_path)), 0)
}
