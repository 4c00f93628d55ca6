//! The database and the object storage.
//!
//! A [`Store`] knows labs and keys. Everything else belongs to a lab and is reached through a [`LabStore`],
//! whose every query and object name carries the lab's id.

#[macro_use]
mod sql;

mod aliases;
mod attempts;
mod audit;
mod bucket;
mod competitions;
mod connect;
mod copy;
mod datasets;
mod discard;
mod erasure;
mod error;
mod grants;
mod jobs;
mod keyed_requests;
mod keys;
mod labs;
mod models;
mod objects;
mod page;
mod posted;
mod queue;
mod quotas;
mod serving;
mod sessions;
mod submissions;
mod sweep;
mod tasks;
mod uploads;
mod versions;
mod writer;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use chrono::{DateTime, SecondsFormat, Utc};
use tokio::sync::watch;

pub use aliases::{AliasAction, AliasChange};
pub use attempts::{Attempt, MAX_ATTEMPTS, NewModel};
pub use audit::{AuditEntry, AuditEvent};
pub use competitions::{Competition, Rules, Team};
pub use copy::Copied;
pub use datasets::Dataset;
pub use erasure::{Erasure, Withdrawal};
pub use error::{Error, Result};
pub use grants::{Access, Grant, Input, UsableDataset};
pub use jobs::{Job, JobState, LogLine, NewJob};
pub use keyed_requests::{KeyedRequest, REQUEST_LEASE, with_reserved_id};
pub use keys::{Key, Role, hash_key, new_secret};
pub use labs::Lab;
pub use models::{Model, ModelVersion};
pub use objects::{Object, StoredFile};
pub use page::{Page, PageRequest};
pub use queue::{QUEUE, Ticket};
pub use quotas::{Quotas, Usage};
pub use serving::CalibrationRecord;
pub use sql::{Backend, Pool};
pub use submissions::{Admission, Mark, NewSubmission, Submission};
pub use sweep::SweepPolicy;
pub use tasks::Tasks;
pub use uploads::{NewUpload, Part, Upload};
pub use versions::DatasetVersion;
pub use writer::ObjectWriter;

/// Where things are kept.
#[derive(Debug, Clone)]
pub struct Location {
    /// Holds temporary files, and the database and the objects unless they are given below.
    pub folder: PathBuf,
    /// A `postgres://` or `sqlite:` URL.
    pub database: Option<String>,
    /// A folder, a `file://` URL, or `s3://BUCKET/PREFIX` with its settings in the `AWS_*` variables.
    pub objects: Option<String>,
    /// Whether writes reach the disk before they are acknowledged. Off only for a folder that is thrown away.
    pub durable: bool,
}

#[derive(Clone)]
pub struct Store(Arc<Shared>);

struct Shared {
    reader: Pool,
    writer: Pool,
    bucket: bucket::Bucket,
    temporary_folder: PathBuf,
    enqueued: watch::Sender<()>,
    job_changed: watch::Sender<()>,
}

impl Store {
    /// Connects, creating and migrating whatever is missing.
    pub async fn open(location: &Location) -> Result<Self> {
        let bucket = bucket::Bucket::open(location)?;
        let temporary_folder = location.folder.join("tmp");
        create_folder(&temporary_folder)?;
        let (reader, writer) = connect::open(location).await?;
        let (enqueued, job_changed) = (watch::Sender::new(()), watch::Sender::new(()));
        Ok(Self(Arc::new(Shared { reader, writer, bucket, temporary_folder, enqueued, job_changed })))
    }

    pub fn lab(&self, id: &str) -> LabStore {
        LabStore { shared: self.0.clone(), id: id.to_owned() }
    }

    /// Fails unless the database and the object storage both answer.
    pub async fn check(&self) -> Result<()> {
        execute!(self.0.reader, "SELECT 1")?;
        self.0.bucket.check().await
    }

    /// For files too large for memory. It is beside the data because the system's may itself be in memory.
    pub fn temporary_folder(&self) -> &Path {
        &self.0.temporary_folder
    }

    /// Changes when this process changes any job. What other processes do must be polled for.
    pub fn job_changes(&self) -> watch::Receiver<()> {
        self.0.job_changed.subscribe()
    }

    pub async fn close(&self) {
        self.0.reader.close().await;
        self.0.writer.close().await;
    }
}

/// One lab's view of the store.
#[derive(Clone)]
pub struct LabStore {
    shared: Arc<Shared>,
    id: String,
}

impl LabStore {
    pub fn id(&self) -> &str {
        &self.id
    }

    fn other(&self, id: &str) -> Self {
        Self { shared: self.shared.clone(), id: id.to_owned() }
    }
}

/// Ids sort by age, which is what cursors rely on.
pub fn new_id() -> String {
    uuid::Uuid::now_v7().to_string()
}

/// The present time, as it is stored.
pub fn now() -> String {
    stored_time(SystemTime::now())
}

/// An RFC 3339 time in any zone, as it is stored.
pub fn parse_time(text: &str) -> Option<String> {
    DateTime::parse_from_rfc3339(text).ok().map(stored_time)
}

fn ago(duration: Duration) -> String {
    stored_time(SystemTime::now().checked_sub(duration).unwrap_or(SystemTime::UNIX_EPOCH))
}

fn ahead(duration: Duration) -> String {
    stored_time(SystemTime::now() + duration)
}

fn stored_time(time: impl Into<DateTime<Utc>>) -> String {
    time.into().to_rfc3339_opts(SecondsFormat::Millis, true)
}

const DAY: Duration = Duration::from_secs(24 * 3600);

fn create_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path)
        .map_err(|error| Error::Setup(format!("cannot create the folder {}: {error}", path.display())))
}
