//! The writing side of the apalis queue, and the order in which jobs start.

use apalis::prelude::TaskBuilder;
use serde::{Deserialize, Serialize};
use tokio::sync::watch;

use crate::sql::{Transaction, only};
use crate::{Backend, Error, JobState, LabStore, Pool, Result, Store};

pub const QUEUE: &str = "jobs";
/// apalis takes the highest priority first, and PostgreSQL keeps it in 32 bits.
const LAST_TURN: i64 = i32::MAX as i64;

/// All that the queue carries. The job's row says what to do, and whether it is still wanted.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Ticket {
    pub lab: String,
    pub job: String,
    /// Asks an idle worker to take tasks of a job that another worker is running.
    #[serde(default)]
    pub assist: bool,
}

pub(crate) async fn push(transaction: &mut Transaction, ticket: &Ticket, turn: i64) -> Result<()> {
    // The job's row counts attempts. If the queue gave up on its own, the job would stay queued for ever.
    let task = TaskBuilder::new(serde_json::to_vec(ticket)?).max_attempts(i32::MAX as usize);
    let task = task.priority((LAST_TURN - turn).max(0) as usize).build();
    match transaction.executor() {
        Backend::Sqlite(connection) => apalis_sqlite::queries::push_tasks(connection, QUEUE, &[task])
            .await
            .map_err(|error| Error::Queue(error.to_string())),
        Backend::Postgres(connection) => apalis_postgres::queries::push_tasks(connection, QUEUE, vec![task])
            .await
            .map_err(|error| Error::Queue(error.to_string())),
    }
}

impl LabStore {
    /// The turn after the lab's last, or else the present one: the lowest that is unfinished.
    pub(crate) async fn next_turn(&self, transaction: &mut Transaction) -> Result<i64> {
        let sql = "SELECT COALESCE(MAX(turn) FILTER (WHERE lab_id = $1) + 1, MIN(turn) FILTER (WHERE state = 'queued'), \
                   MAX(turn), 0) FROM lab_jobs WHERE state IN ('queued', 'running')";
        let (own,) = only(fetch!((i64,), transaction, sql, &self.id)?)?;
        // A lab whose one long job is still running has not saved up the turns that went by meanwhile.
        let sql = "SELECT COALESCE(MIN(turn), 0) FROM lab_jobs WHERE state = 'queued'";
        Ok(own.max(only(fetch!((i64,), transaction, sql)?)?.0))
    }

    /// Offers a running job's tasks to one more worker, which takes them only when no job is waiting.
    pub async fn call_assistant(&self, job_id: &str) -> Result<()> {
        let mut transaction = self.shared.writer.begin().await?;
        push(
            &mut transaction,
            &Ticket { lab: self.id.clone(), job: job_id.to_owned(), assist: true },
            LAST_TURN,
        )
        .await?;
        transaction.commit().await?;
        self.shared.enqueued.send_replace(());
        Ok(())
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

    /// Asks the queue, since the row of a job whose worker has died still says that it is running.
    pub async fn has_waiting_job(&self) -> Result<bool> {
        let sql = match self.0.reader {
            Backend::Sqlite(_) => {
                "SELECT id FROM Jobs WHERE status IN ('Pending', 'Failed') AND priority > 0 LIMIT 1"
            }
            Backend::Postgres(_) => {
                "SELECT id FROM apalis.jobs WHERE status IN ('Pending', 'Failed') AND priority > 0 LIMIT 1"
            }
        };
        Ok(!fetch!((String,), self.0.reader, sql)?.is_empty())
    }

    /// For each state that has jobs, in all labs: how many.
    pub async fn job_counts(&self) -> Result<Vec<(JobState, i64)>> {
        let sql = "SELECT state, COUNT(*) FROM lab_jobs GROUP BY state";
        Ok(fetch!((JobState, i64), self.0.reader, sql)?)
    }

    /// apalis keeps delivered tickets and departed workers for ever.
    pub(crate) async fn sweep_queue(&self) -> Result<()> {
        let statements = match self.0.writer {
            Backend::Sqlite(_) => [
                "DELETE FROM Jobs WHERE status IN ('Done', 'Killed')",
                "DELETE FROM Workers WHERE last_seen < strftime('%s', 'now') - 86400 \
                 AND NOT EXISTS (SELECT 1 FROM Jobs WHERE lock_by = Workers.id)",
            ],
            Backend::Postgres(_) => [
                "DELETE FROM apalis.jobs WHERE status IN ('Done', 'Killed')",
                "DELETE FROM apalis.workers WHERE last_seen < now() - interval '1 day' \
                 AND NOT EXISTS (SELECT 1 FROM apalis.jobs WHERE lock_by = workers.id)",
            ],
        };
        for sql in statements {
            execute!(self.0.writer, sql)?;
        }
        Ok(())
    }
}
