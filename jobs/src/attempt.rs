//! One delivery of one job: run the study, then publish, fail or hand the job back.

use std::fmt::Display;
use std::sync::Arc;
use std::time::Duration;

use cogload_store::{Attempt, Job, LabStore, MAX_ATTEMPTS, NewModel, Store, StoredFile, Ticket};
use cogload_study::{Error, Host, JobKind, Outcome, Recipe, Sink, Summary};
use tokio::task::JoinError;
use tokio_util::sync::CancellationToken;

use crate::host::{Output, StageCache, StoredSource};
use crate::progress::Progress;

/// How often progress is written and cancellation is looked for.
const REPORT_INTERVAL: Duration = Duration::from_millis(100);

type Study = dyn Fn(JobKind, &Recipe, &Summary, &Host) -> Result<Outcome, Error> + Send + Sync;

/// Runs jobs.
#[derive(Clone)]
pub struct Runner {
    pub(crate) store: Store,
    threads: usize,
    study: Arc<Study>,
}

/// What the queue should do with a ticket.
#[derive(Debug, PartialEq, Eq)]
pub enum Delivery {
    /// The job has ended, or is another worker's.
    Settled,
    /// The job is to be delivered again, for this reason.
    Again(String),
}

struct Product {
    files: Vec<StoredFile>,
    model: Option<NewModel>,
}

impl Runner {
    /// Each job computes on `threads` threads of its own; 0 means one for each core.
    pub fn new(store: &Store, threads: usize) -> Self {
        Self { store: store.clone(), threads, study: Arc::new(cogload_study::run) }
    }

    /// Replaces [`cogload_study::run`], so that a test can make a job wait, fail or panic.
    pub fn with_study(
        self,
        study: impl Fn(JobKind, &Recipe, &Summary, &Host) -> Result<Outcome, Error> + Send + Sync + 'static,
    ) -> Self {
        Self { study: Arc::new(study), ..self }
    }

    /// On `shutdown` the study is interrupted and the job is left for the next worker.
    pub async fn deliver(&self, ticket: &Ticket, shutdown: &CancellationToken) -> Delivery {
        self.attempt(ticket, shutdown).await.unwrap_or_else(|error| {
            tracing::error!("job {}: {error}", ticket.job);
            Delivery::Again(error.to_string())
        })
    }

    async fn attempt(
        &self,
        ticket: &Ticket,
        shutdown: &CancellationToken,
    ) -> cogload_store::Result<Delivery> {
        const STOPPED: &str = "the worker was stopped";
        if shutdown.is_cancelled() {
            return Ok(Delivery::Again(STOPPED.to_owned()));
        }
        let lab = self.store.lab(&ticket.lab);
        let Some(attempt) = lab.begin_attempt(&ticket.job).await? else { return Ok(Delivery::Settled) };
        let again =
            |held, reason: &str| if held { Delivery::Again(reason.to_owned()) } else { Delivery::Settled };

        match self.supervise(&lab, &attempt, shutdown).await {
            Ok(product) => attempt.publish(&product.files, product.model.as_ref()).await?,
            Err(Error::Cancelled) => return Ok(again(attempt.release(STOPPED, false).await?, STOPPED)),
            Err(Error::Storage(cause)) if attempt.job().attempts < MAX_ATTEMPTS => {
                return Ok(again(attempt.release(&cause, true).await?, &cause));
            }
            Err(error) => attempt.fail(&error.to_string()).await?,
        };
        Ok(Delivery::Settled)
    }

    /// Computes off the runtime, so that heartbeats and requests go on, and reports meanwhile.
    async fn supervise(
        &self,
        lab: &LabStore,
        attempt: &Attempt,
        shutdown: &CancellationToken,
    ) -> Result<Product, Error> {
        let progress = Arc::new(Progress::new(shutdown.child_token()));
        let work = self.prepare(lab, attempt.job(), progress.clone()).await?;
        let mut work = tokio::task::spawn_blocking(work);
        loop {
            let ended = tokio::time::timeout(REPORT_INTERVAL, &mut work).await;
            progress.flush(attempt).await;
            if let Ok(ended) = ended {
                return ended.unwrap_or_else(|error| Err(crashed(error)));
            }
        }
    }

    async fn prepare(
        &self,
        lab: &LabStore,
        job: &Job,
        progress: Arc<Progress>,
    ) -> Result<impl FnOnce() -> Result<Product, Error> + use<>, Error> {
        let version = lab.version(&job.dataset_version).await.map_err(storage)?;
        let version =
            version.ok_or_else(|| Error::Invalid("the dataset version no longer exists".to_owned()))?;
        let source = StoredSource::new(lab, lab.version_files(&version).await.map_err(storage)?);
        let kind: JobKind = serde_json::from_value(job.kind.as_str().into()).map_err(unreadable)?;
        let recipe: Recipe = serde_json::from_value(job.recipe.clone()).map_err(unreadable)?;
        let summary: Summary = serde_json::from_value(version.summary).map_err(unreadable)?;
        let (cache, output, study) = (StageCache::new(lab), Output::new(lab), self.study.clone());
        // A pool for each job: in a shared one a thread that steals from a long job would hold up a short one.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build().map_err(storage)?;

        Ok(move || {
            let host = Host { source: &source, cache: &cache, sink: &output, monitor: &*progress };
            let Outcome { mut result, model } = pool.install(|| study(kind, &recipe, &summary, &host))?;
            result["timings"] = progress.timings();
            output.write("result.json", format!("{result:#}\n").into_bytes()).map_err(storage)?;
            let model = match model {
                Some(model) => Some(NewModel {
                    bundle: output.store(model.to_bytes()).map_err(storage)?,
                    card: serde_json::to_value(model.card()).map_err(unreadable)?,
                }),
                None => None,
            };
            Ok(Product { files: output.into_files(), model })
        })
    }
}

fn storage(cause: impl Display) -> Error {
    Error::Storage(cause.to_string())
}

fn unreadable(cause: serde_json::Error) -> Error {
    Error::Invalid(format!("this worker cannot read the job, which another version may have made: {cause}"))
}

/// The same input would panic again, so the job fails at once.
fn crashed(error: JoinError) -> Error {
    let payload = error.try_into_panic().ok();
    let message = payload.as_ref().and_then(|payload| {
        payload.downcast_ref::<&str>().copied().or(payload.downcast_ref::<String>().map(String::as_str))
    });
    Error::Invalid(format!("a fault in cogload stopped the job: {}", message.unwrap_or("no cause was given")))
}
