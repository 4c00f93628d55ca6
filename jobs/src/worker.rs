//! apalis workers, and what keeps them prompt and alive.

use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use apalis::prelude::{BackendExt, BoxDynError, WorkerBuilder, WorkerBuilderExt, WorkerError};
use apalis_postgres::PostgresStorage;
use apalis_sqlite::SqliteStorage;
use cogload_store::{Backend, QUEUE, Store, Ticket};
use futures_util::future::join_all;
use futures_util::{Stream, StreamExt, stream};
use tokio::sync::Mutex;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use crate::{Delivery, Runner};

/// A killed worker's job is delivered again after `HEARTBEAT` times `MISSED_HEARTBEATS`.
const HEARTBEAT: Duration = Duration::from_secs(2);
const MISSED_HEARTBEATS: usize = 5;
/// How often an idle worker looks for jobs that another process enqueued.
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// The pause after a storage error, before a job or a worker starts again.
const BACKOFF: Duration = Duration::from_secs(1);

/// Runs up to `count` jobs at a time until `shutdown`, which hands running jobs back to the queue.
pub async fn run_workers(runner: Runner, count: usize, shutdown: CancellationToken) {
    join_all((0..count).map(|_| supervise(&runner, &shutdown))).await;
}

/// apalis ends a worker at its first database error.
async fn supervise(runner: &Runner, shutdown: &CancellationToken) {
    // Held while a job runs. It outlives a worker, as that worker's job does.
    let busy = Arc::new(Mutex::new(()));
    while !shutdown.is_cancelled() {
        let cause = match tokio::spawn(work(runner.clone(), busy.clone(), shutdown.clone())).await {
            Ok(Ok(())) => continue,
            Ok(Err(error)) => error.to_string(),
            Err(error) => error.to_string(),
        };
        tracing::error!("a worker stopped and will be replaced: {cause}");
        shutdown.run_until_cancelled(sleep(BACKOFF)).await;
    }
    drop(busy.lock().await);
}

async fn work(runner: Runner, busy: Arc<Mutex<()>>, shutdown: CancellationToken) -> Result<(), WorkerError> {
    let store = runner.store.clone();
    // apalis sends no heartbeats once it is asked to stop, so it is not asked until the job is out of its hands.
    let stop = {
        let (busy, shutdown) = (busy.clone(), shutdown.clone());
        async move {
            shutdown.cancelled().await;
            drop(busy.lock().await);
            Ok::<_, WorkerError>(())
        }
    };
    let handler = move |ticket| handle(ticket, runner.clone(), busy.clone(), shutdown.clone());

    macro_rules! run {
        ($storage:expr, $config:ty) => {{
            // With larger batches, heartbeats stop while fetched jobs wait for their turn.
            let config = <$config>::default()
                .queue(QUEUE)
                .batch_size(1)
                .heartbeat_interval(HEARTBEAT)
                .missed_heartbeats(MISSED_HEARTBEATS);
            // Under a dead worker's name, its job would look alive.
            WorkerBuilder::new(cogload_store::new_id().as_str())
                .backend($storage.with_config(config).poll_with_stream(wake_ups(&store)))
                .concurrency(1)
                .build(handler)
                .run_until(stop)
                .await
        }};
    }
    match store.queue_pool() {
        Backend::Sqlite(pool) => run!(SqliteStorage::<Ticket>::new(pool), apalis_sqlite::Config),
        Backend::Postgres(pool) => run!(PostgresStorage::<Ticket>::new(pool), apalis_postgres::Config),
    }
}

/// An error makes apalis deliver the ticket again. A job that failed for good, by a panic too, is `Ok` here:
/// its row holds the error.
async fn handle(
    ticket: Ticket,
    runner: Runner,
    busy: Arc<Mutex<()>>,
    shutdown: CancellationToken,
) -> Result<(), BoxDynError> {
    // In a task of its own, the job can still publish if its worker ends.
    let delivery = tokio::spawn(async move {
        let _busy = busy.lock().await;
        let Delivery::Again(reason) = runner.deliver(&ticket, &shutdown).await else { return Ok(()) };
        shutdown.run_until_cancelled(sleep(BACKOFF)).await;
        Err(reason.into())
    });
    delivery.await?
}

/// Wakes the worker when this process enqueues a job, and at every `POLL_INTERVAL`.
///
/// apalis polls this stream once and ignores the answer, so a ready tick would leave no waker behind and the
/// worker would sleep until its next heartbeat. Hence it is drained until it is pending.
fn wake_ups(store: &Store) -> impl Stream<Item = ()> + Unpin + Send + use<> {
    let mut ticks = Box::pin(
        stream::unfold(store.arrivals(), |mut arrivals| async move {
            let closed = matches!(timeout(POLL_INTERVAL, arrivals.changed()).await, Ok(Err(_)));
            (!closed).then_some(((), arrivals))
        })
        .fuse(),
    );
    stream::poll_fn(move |context| {
        while let Poll::Ready(Some(())) = ticks.poll_next_unpin(context) {}
        Poll::Pending
    })
}
