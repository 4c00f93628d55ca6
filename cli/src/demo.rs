//! `cogload demo`.

use std::path::Path;

use anyhow::{Context, Result};
use cogload_jobs::Runner;
use cogload_study::{JobKind, Simulation};
use tokio_util::sync::CancellationToken;

use crate::arguments::DemoArguments;
use crate::client::Client;
use crate::run::{LocalDataset, Study};
use crate::say;
use crate::serve::PrivateServer;
use crate::signals::interruption;

const MODEL: &str = "simulated-workload";

pub async fn demo(arguments: DemoArguments) -> Result<()> {
    let interrupted = interruption()?;
    let server = PrivateServer::start(
        &arguments.listen.address,
        arguments.data.as_deref(),
        "Simulated lab",
        |store| Runner::new(store, 0),
    )
    .await?;
    let outcome = show(&server, arguments.data.is_some(), &interrupted).await;
    outcome.and(server.stop().await)
}

async fn show(server: &PrivateServer, kept: bool, interrupted: &CancellationToken) -> Result<()> {
    eprintln!("Simulating a study. No person was recorded, and its accuracy says nothing about real EEG.");
    let folder = server.folder.join("simulated-study");
    for (path, content) in cogload_study::simulate(&Simulation::default())? {
        write(&folder.join(path), &content)?;
    }
    let study = Study {
        dataset: LocalDataset::scan(&folder, &[])?,
        kind: JobKind::Train,
        recipe: "riemann".into(),
        model: MODEL.to_owned(),
        out: server.folder.join("simulated-results"),
    };
    study.run(&Client::new(&server.url, &server.key)?, interrupted).await?;

    let PrivateServer { url, key, admin_key, .. } = server;
    say!(
        r#"
Simulated recordings: {recordings}
Listening on {url}
Web pages: {url}/ (sign in with the lab key)
API reference: {url}/docs
Lab key: {key}
Admin key: {admin_key}

  curl {url}/v1/models/{MODEL}/versions/latest -H "Authorization: Bearer {key}"

Ctrl-C stops the server{removal}."#,
        recordings = folder.display(),
        removal = if kept { "" } else { " and removes these files" },
    );
    interrupted.cancelled().await;
    Ok(())
}

fn write(path: &Path, content: &[u8]) -> Result<()> {
    let written =
        path.parent().map_or(Ok(()), std::fs::create_dir_all).and_then(|()| std::fs::write(path, content));
    written.with_context(|| format!("cannot write {}", path.display()))
}
