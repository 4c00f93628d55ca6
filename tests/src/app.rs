use std::ops::Deref;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use cogload_api::{Limits, Server, Settings};
use cogload_jobs::Runner;
use cogload_store::{Backend, Location, PageRequest, Store, hash_key};
use cogload_study::{Error, Host};
use serde_json::json;
use tempfile::TempDir;
use tokio::net::TcpListener;

use crate::{Client, Files, new_postgres_database, text};

const ADMIN_KEY: &str = "the-admin-key-of-a-test";

#[derive(Clone, Copy)]
pub enum Database {
    Sqlite,
    Postgres,
}

type Prelude = Arc<dyn Fn(&Host) -> Result<(), Error> + Send + Sync>;

/// A server with its own database and objects.
pub struct TestApp {
    /// Has no key.
    pub anonymous: Client,
    pub admin: Client,
    /// These four take effect at the next [`restart`](Self::restart).
    pub limits: Limits,
    pub cors_origins: Vec<String>,
    pub workers: usize,
    pub location: Location,
    running: Option<(Server, Store)>,
    prelude: Arc<Mutex<Option<Prelude>>>,
    folder: TempDir,
}

/// Acts as the lab's owner.
pub struct Lab {
    pub id: String,
    owner: Client,
}

impl TestApp {
    pub fn run(database: Database, test: impl AsyncFnOnce(&mut Self)) {
        let runtime = tokio::runtime::Runtime::new().unwrap();
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            runtime.block_on(async {
                let mut app = Self::start(database).await;
                test(&mut app).await;
                app.assert_no_job_is_unfinished().await;
                app.stop().await;
            });
        }));
        // Dropping the runtime would wait for a job that a failed test has left on hold.
        runtime.shutdown_background();
        outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    }

    async fn start(database: Database) -> Self {
        let folder = TempDir::new().unwrap();
        let database = match database {
            Database::Sqlite => None,
            Database::Postgres => Some(new_postgres_database().await),
        };
        let anonymous = Client::new("");
        let mut app = Self {
            admin: anonymous.with_key(ADMIN_KEY),
            anonymous,
            limits: Limits::default(),
            cors_origins: Vec::new(),
            workers: 1,
            location: Location {
                folder: folder.path().join("data"),
                database,
                objects: None,
                durable: false,
            },
            running: None,
            prelude: Arc::default(),
            folder,
        };
        app.restart().await;
        app
    }

    /// Nothing survives but what is stored. Clients follow the server to its new port.
    pub async fn restart(&mut self) {
        self.stop().await;
        let store = Store::open(&self.location).await.unwrap();
        let prelude = self.prelude.clone();
        let runner = Runner::new(&store, 1).with_study(move |kind, recipe, summary, host| {
            let prelude = prelude.lock().unwrap().clone();
            prelude.map_or(Ok(()), |prelude| prelude(host))?;
            cogload_study::run(kind, recipe, summary, host)
        });
        let settings = Settings {
            admin_key_hash: hash_key(ADMIN_KEY),
            limits: self.limits,
            cors_origins: self.cors_origins.clone(),
            runner,
            workers: self.workers,
        };
        let server =
            Server::start(TcpListener::bind("127.0.0.1:0").await.unwrap(), &store, settings).unwrap();
        self.anonymous.move_to(&server.url());
        self.running = Some((server, store));
    }

    pub async fn stop(&mut self) {
        if let Some((server, store)) = self.running.take() {
            server.stop().await;
            store.close().await;
        }
    }

    pub fn store(&self) -> &Store {
        &self.running.as_ref().expect("the server is stopped").1
    }

    /// For a state that no request leads to, such as the one that time or a crash leaves.
    pub async fn execute(&self, sql: &'static str) {
        match self.store().queue_pool() {
            Backend::Sqlite(pool) => sqlx::query(sql).execute(pool).await.map(drop).unwrap(),
            Backend::Postgres(pool) => sqlx::query(sql).execute(pool).await.map(drop).unwrap(),
        }
    }

    /// For a test's own files.
    pub fn scratch(&self) -> &Path {
        self.folder.path()
    }

    /// Everything in the lab's object storage, by names such as `objects/HASH` and `cache/KEY`.
    pub fn stored(&self, lab: &Lab) -> Files {
        Files::read(&self.location.folder.join("objects/labs").join(&lab.id))
    }

    pub async fn lab(&self, name: &str) -> Lab {
        Lab::create(&self.admin, name).await
    }

    /// Runs at the start of each job from now on, to make it wait, fail or panic.
    pub fn before_each_job(&self, prelude: impl Fn(&Host) -> Result<(), Error> + Send + Sync + 'static) {
        *self.prelude.lock().unwrap() = Some(Arc::new(prelude));
    }

    /// Jobs stay running, in the stage `held`, until they are cancelled or [released](Self::release_jobs).
    pub fn hold_jobs(&self) {
        let slot = Arc::downgrade(&self.prelude);
        self.before_each_job(move |host| {
            host.monitor.progress("held", 0.0);
            while slot.upgrade().is_some_and(|slot| slot.lock().unwrap().is_some()) {
                if host.monitor.is_cancelled() {
                    return Err(Error::Cancelled);
                }
                std::thread::sleep(Duration::from_millis(10));
            }
            Ok(())
        });
    }

    pub fn release_jobs(&self) {
        *self.prelude.lock().unwrap() = None;
    }

    async fn assert_no_job_is_unfinished(&self) {
        let all = PageRequest::all();
        for lab in self.store().labs(&all).await.unwrap().items {
            for job in self.store().lab(&lab.id).jobs(&all).await.unwrap().items {
                assert!(job.state.is_final(), "the test left a job unfinished: {job:?}");
            }
        }
    }
}

impl Lab {
    pub async fn create(admin: &Client, name: &str) -> Self {
        let id = admin.post("/v1/labs", json!({"name": name})).await.id(201);
        let owner = Self { id: id.clone(), owner: admin.clone() }.key("owner").await;
        Self { id, owner }
    }

    /// A client with a new key: `owner`, `member`, `viewer` or `app`.
    pub async fn key(&self, role: &str) -> Client {
        let key = self.post(&format!("/v1/labs/{}/keys", self.id), json!({"name": role, "role": role})).await;
        self.with_key(text(&key.json(201), "key"))
    }

    /// The owner's key itself.
    pub fn secret(&self) -> &str {
        self.owner.key.as_deref().unwrap()
    }
}

impl Deref for Lab {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.owner
    }
}
