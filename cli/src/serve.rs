//! `cogload serve` and `cogload worker`, and the server that `run` and `demo` start for themselves.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cogload_api::{Limits, Server, Settings};
use cogload_jobs::{Runner, run_workers, sweep_regularly};
use cogload_store::{Location, Role, Store, SweepPolicy, hash_key, new_secret};
use serde_json::json;
use tempfile::TempDir;
use tokio::net::TcpListener;

use crate::arguments::{ServeArguments, Storage, WorkerArguments};
use crate::client::{Client, Created};
use crate::say;
use crate::signals::interruption;

pub async fn serve(arguments: ServeArguments) -> Result<()> {
    let interrupted = interruption()?;
    // First, so that an address in use cannot swallow the one showing of the admin key.
    let listener = bind(&arguments.listen.address).await?;
    let iclabel = arguments.worker.iclabel.read()?;
    let store = open(&arguments.worker.storage).await?;
    let (admin_key_hash, new_key) = match &arguments.admin_key {
        Some(key) => {
            let fits_header = !key.is_empty() && key.bytes().all(|byte| byte.is_ascii_graphic());
            ensure!(fits_header, "the admin key must be printable ASCII without spaces, and not empty");
            (hash_key(key), None)
        }
        None => store.admin_key().await?,
    };
    let WorkerArguments { workers, threads, .. } = arguments.worker;
    let runner = Runner::new(&store, threads.into()).with_iclabel(iclabel);
    let server = start(listener, &store, admin_key_hash, workers, runner, arguments.cors_origin)?;
    let policy = SweepPolicy::new(arguments.cache_days, arguments.cache_gib);
    tokio::spawn(sweep_regularly(store.clone(), policy, interrupted.clone()));
    let url = server.url();
    say!("Listening on {url}");
    say!("Web pages: {url}/");
    say!("API reference: {url}/docs");
    if let Some(key) = new_key {
        say!(
            r#"
Admin key: {key}
It is shown only this once. Sign in with it to make a lab and a key for that lab, or:

  export COGLOAD_ADMIN_KEY=<the key above>
  curl {url}/v1/labs -H "Authorization: Bearer $COGLOAD_ADMIN_KEY" -d '{{"name": "My lab"}}'
  curl {url}/v1/labs/LAB_ID/keys -H "Authorization: Bearer $COGLOAD_ADMIN_KEY" -d '{{"name": "me", "role": "owner"}}'
  cogload run DATASET --server {url} --key LAB_KEY
"#
        );
    }
    interrupted.cancelled().await;
    server.stop().await;
    store.close().await;
    Ok(())
}

pub async fn work(arguments: WorkerArguments) -> Result<()> {
    ensure!(arguments.workers > 0, "--workers must be at least 1");
    let interrupted = interruption()?;
    let iclabel = arguments.iclabel.read()?;
    let store = open(&arguments.storage).await?;
    say!("Waiting for jobs, {} at a time", arguments.workers);
    run_workers(
        Runner::new(&store, arguments.threads.into()).with_iclabel(iclabel),
        arguments.workers.into(),
        interrupted,
    )
    .await;
    store.close().await;
    Ok(())
}

pub async fn open(storage: &Storage) -> Result<Store> {
    let Storage { data, database, objects } = storage;
    let location = Location {
        folder: data.clone(),
        database: database.clone(),
        objects: objects.clone(),
        durable: true,
    };
    Ok(Store::open(&location).await?)
}

async fn bind(address: &str) -> Result<TcpListener> {
    let listener = TcpListener::bind(address).await;
    listener.with_context(|| format!("cannot listen on {address} (--listen takes another address)"))
}

fn start(
    listener: TcpListener,
    store: &Store,
    admin_key_hash: String,
    workers: u16,
    runner: Runner,
    cors_origins: Vec<String>,
) -> Result<Server> {
    let settings =
        Settings { admin_key_hash, limits: Limits::default(), cors_origins, runner, workers: workers.into() };
    Ok(Server::start(listener, store, settings)?)
}

/// A server whose keys last only as long as it does.
pub struct PrivateServer {
    pub folder: PathBuf,
    pub url: String,
    pub admin_key: String,
    /// An owner's key for the lab that the server was started for.
    pub key: String,
    key_route: String,
    server: Server,
    store: Store,
    _temporary: Option<TempDir>,
}

#[derive(serde::Deserialize)]
struct Lab {
    id: String,
    name: String,
}

#[derive(serde::Deserialize)]
struct NewKey {
    id: String,
    key: String,
}

impl PrivateServer {
    /// Without `data` it works in a temporary folder, which [`stop`](Self::stop) removes.
    pub async fn start(
        address: &str,
        data: Option<&Path>,
        lab_name: &str,
        runner: impl FnOnce(&Store) -> Runner,
    ) -> Result<Self> {
        let listener = bind(address).await?;
        let (folder, temporary) = match data {
            Some(folder) => (folder.to_owned(), None),
            None => {
                let temporary = TempDir::with_prefix("cogload-").context("cannot make a temporary folder")?;
                (temporary.path().to_owned(), Some(temporary))
            }
        };
        let location =
            Location { folder: folder.clone(), database: None, objects: None, durable: data.is_some() };
        let store = Store::open(&location).await?;
        let admin_key = new_secret()?;
        let server = start(listener, &store, hash_key(&admin_key), 1, runner(&store).alone(), Vec::new())?;
        let url = server.url();

        let admin = Client::new(&url, &admin_key)?;
        let lab = match admin.list::<Lab>("/v1/labs").await?.into_iter().rfind(|lab| lab.name == lab_name) {
            Some(lab) => lab.id,
            None => admin.post::<Created>("/v1/labs", &json!({"name": lab_name})).await?.id,
        };
        let keys = format!("/v1/labs/{lab}/keys");
        let NewKey { id, key } =
            admin.post(&keys, &json!({"name": "command line", "role": Role::Owner})).await?;
        Ok(Self {
            folder,
            url,
            admin_key,
            key,
            key_route: format!("{keys}/{id}"),
            server,
            store,
            _temporary: temporary,
        })
    }

    pub async fn stop(self) -> Result<()> {
        let deleted = async { Client::new(&self.url, &self.admin_key)?.delete(&self.key_route).await }.await;
        self.server.stop().await;
        self.store.close().await;
        deleted
    }
}
