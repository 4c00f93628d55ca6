//! The writing side of the apalis queue.

use apalis::prelude::TaskBuilder;
use serde::{Deserialize, Serialize};
use tokio::sync::watch;

use crate::sql::Transaction;
use crate::{Backend, Error, Pool, Result, Store};

pub const QUEUE: &str = "jobs";

/// All that the queue carries. The job's row says what to do, and whether it is still wanted.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Ticket {
    pub lab: String,
    pub job: String,
}

pub(crate) async fn push(transaction: &mut Transaction, ticket: &Ticket) -> Result<()> {
    // The job's row counts attempts. If the queue gave up on its own, the job would stay queued for ever.
    let task = TaskBuilder::new(serde_json::to_vec(ticket)?).max_attempts(i32::MAX as usize).build();
    match transaction.executor() {
        Backend::Sqlite(connection) => apalis_sqlite::queries::push_tasks(connection, QUEUE, &[task])
            .await
            .map_err(|error| Error::Queue(error.to_string())),
        Backend::Postgres(connection) => apalis_postgres::queries::push_tasks(connection, QUEUE, vec![task])
            .await
            .map_err(|error| Error::Queue(error.to_string())),
    }
}

impl Store {
    /// The database that holds the queue, for workers to fetch from.
    pub fn queue_pool(&self) -> &Pool {
        &self.0.writer
    }

    /// Changes when this process enqueues a job.
    pub fn arrivals(&self) -> watch::Receiver<()> {
        self.0.enqueued.subscribe()
    }
}
