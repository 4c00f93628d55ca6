//! One delivery of one job: run the study, then publish, fail or hand the job back.

use std::fmt::Display;
use std::sync::Arc;
use std::time::Duration;

use cogload_store::{Attempt, Job, JobState, LabStore, MAX_ATTEMPTS, NewModel, Store, StoredFile, Ticket};
use cogload_study::{Error, Host, IcLabel, JobKind, Outcome, Recipe, Sink, Summary, Trained};
use tokio::task::JoinError;
use tokio_util::sync::CancellationToken;

use crate::StudyData;
use crate::errands::{Errand, Work};
use crate::host::{Output, StageCache};
use crate::progress::Progress;

/// How often progress is written and cancellation is looked for.
const REPORT_INTERVAL: Duration = Duration::from_millis(100);

type Study = dyn Fn(JobKind, &Recipe, &Summary, &Host) -> Result<Outcome, Error> + Send + Sync;

/// Runs jobs.
#[derive(Clone)]
pub struct Runner {
    pub(crate) store: Store,
    threads: usize,
    shares_tasks: bool,
    has_lasting_store: bool,
    study: Arc<Study>,
    iclabel: Option<IcLabel>,
}

/// What the queue should do with a ticket.
#[derive(Debug, PartialEq, Eq)]
pub enum Delivery {
    /// The job has ended, or is another worker's.
    Settled,
    /// The job is to be delivered again, for this reason.
    Again(String),
}

pub(crate) struct Product {
    files: Vec<StoredFile>,
    model: Option<NewModel>,
}

impl Runner {
    /// Each job computes on `threads` threads of its own; 0 means one for each core.
    pub fn new(store: &Store, threads: usize) -> Self {
        Self {
            store: store.clone(),
            threads,
            shares_tasks: true,
            has_lasting_store: true,
            study: Arc::new(cogload_study::run),
            iclabel: None,
        }
    }

    /// For the only worker there will be: it offers no tasks to others.
    pub fn alone(self) -> Self {
        Self { shares_tasks: false, ..self }
    }

    /// For a store that is deleted after one job.
    pub fn for_one_job(self) -> Self {
        Self { has_lasting_store: false, ..self }
    }

    /// Lends ICLabel's weights to every job, and to the API that runs beside it.
    pub fn with_iclabel(self, iclabel: Option<IcLabel>) -> Self {
        Self { iclabel, ..self }
    }

    pub fn iclabel(&self) -> Option<&IcLabel> {
        self.iclabel.as_ref()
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
        if ticket.assist {
            return self.assist(&lab, &ticket.job, shutdown).await.map(|()| Delivery::Settled);
        }
        // An outage must not use up the job's attempts.
        self.store.check().await?;
        let Some(attempt) = lab.begin_attempt(&ticket.job).await? else {
            return lab.delete_lent_files().await.map(|()| Delivery::Settled);
        };
        tracing::info!(job = ticket.job, lab = ticket.lab, attempt = attempt.job().attempts, "job started");

        let output = Arc::new(Output::new(&lab, attempt.job()));
        let again = match self.supervise(&lab, &attempt, output.clone(), shutdown).await {
            Ok(product) => attempt.publish(&product.files, product.model.as_ref()).await.map(|_| None)?,
            Err(Error::Cancelled) => attempt.release(STOPPED, false).await?.then(|| STOPPED.to_owned()),
            Err(Error::Storage(cause)) => {
                let counted = self.store.check().await.is_ok();
                if counted && attempt.job().attempts >= MAX_ATTEMPTS {
                    attempt.fail(&cause).await.map(|_| None)?
                } else {
                    attempt.release(&cause, counted).await?.then_some(cause)
                }
            }
            Err(error) => attempt.fail(&error.to_string()).await.map(|_| None)?,
        };
        tracing::info!(job = ticket.job, again, "attempt ended");
        if let Err(error) = self.tidy(&lab, &ticket.job, &output.files()).await {
            tracing::warn!(job = ticket.job, "what the job left behind stays until a sweep: {error}");
        }
        Ok(again.map_or(Delivery::Settled, Delivery::Again))
    }

    /// Deletes what this worker stored for a job that has ended and that nobody will read.
    pub(crate) async fn tidy(
        &self,
        lab: &LabStore,
        id: &str,
        written: &[StoredFile],
    ) -> cogload_store::Result<()> {
        let Some(job) = lab.job(id).await?.filter(|job| job.state.is_final()) else { return Ok(()) };
        if job.state != JobState::Succeeded && !written.is_empty() {
            lab.discard_unused(written).await?;
        }
        // Its data was erased or revoked, and the study may have written to the cache after that was emptied.
        if job.state == JobState::Cancelled && job.error.is_some() {
            lab.empty_cache().await?;
        }
        lab.delete_lent_files().await
    }

    /// Computes off the runtime, so that heartbeats and requests go on, and reports meanwhile.
    async fn supervise(
        &self,
        lab: &LabStore,
        attempt: &Attempt,
        output: Arc<Output>,
        shutdown: &CancellationToken,
    ) -> Result<Product, Error> {
        let progress = Progress::new(shutdown.child_token());
        let progress =
            Arc::new(if self.shares_tasks { progress.in_team(lab, &attempt.job().id) } else { progress });
        let work = self.prepare(lab, attempt.job(), progress.clone(), output).await?;
        let mut work = tokio::task::spawn_blocking(work);
        let reporting = async {
            loop {
                if let Ok(ended) = tokio::time::timeout(REPORT_INTERVAL, &mut work).await {
                    return ended;
                }
                progress.flush(attempt).await;
            }
        };
        let ended = tokio::select! {
            ended = reporting => ended,
            () = progress.show_life() => unreachable!("it never ends"),
        };
        progress.log_shares();
        progress.flush(attempt).await;
        ended.unwrap_or_else(|error| Err(crashed(error)))
    }

    pub(crate) async fn prepare(
        &self,
        lab: &LabStore,
        job: &Job,
        progress: Arc<Progress>,
        output: Arc<Output>,
    ) -> Result<impl FnOnce() -> Result<Product, Error> + use<>, Error> {
        let inputs = lab.job_inputs(job).await.map_err(from_store)?;
        let StudyData { mut source, summary } = StudyData::of(&inputs).await.map_err(from_store)?;
        let work: Work = match Errand::of(job)? {
            Some(errand) => errand.prepare(lab, job).await?,
            None => {
                let kind: JobKind = serde_json::from_value(job.kind.as_str().into()).map_err(unreadable)?;
                let recipe: Recipe = serde_json::from_value(job.recipe.clone()).map_err(unreadable)?;
                if let Some(results) = crate::compared_results(lab, kind, &recipe).await? {
                    source = results;
                }
                let study = self.study.clone();
                Box::new(move |summary, host| study(kind, &recipe, summary, host))
            }
        };
        let mut cache = StageCache::new(lab);
        cache.outlives_job = self.has_lasting_store;
        // A pool for each job: in a shared one a thread that steals from a long job would hold up a short one.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build().map_err(storage)?;
        let iclabel = self.iclabel.clone();

        Ok(move || {
            let host = Host {
                source: &*source,
                cache: &cache,
                sink: &*output,
                monitor: &*progress,
                iclabel: iclabel.as_ref(),
            };
            let Outcome { mut result, model } = pool.install(|| work(&summary, &host))?;
            result["timings"] = progress.timings();
            output.write("result.json", format!("{result:#}\n").into_bytes()).map_err(storage)?;
            let model = match model {
                Some(Trained { model, bundle }) => Some(NewModel {
                    bundle: output.store(bundle).map_err(storage)?,
                    card: serde_json::to_value(model.card()).map_err(unreadable)?,
                }),
                None => None,
            };
            Ok(Product { files: output.files(), model })
        })
    }
}

fn storage(cause: impl Display) -> Error {
    Error::Storage(cause.to_string())
}

pub(crate) fn from_store(error: cogload_store::Error) -> Error {
    match error {
        cogload_store::Error::Gone(cause) => Error::Invalid(cause),
        cogload_store::Error::Document(cause) => unreadable(cause),
        other => Error::Storage(other.for_users()),
    }
}

pub(crate) fn unreadable(cause: serde_json::Error) -> Error {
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
