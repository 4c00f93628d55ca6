//! One query text for both databases. sqlx's `Any` driver would lose the typed pools that apalis needs.

use sqlx::{PgConnection, PgPool, Postgres, Sqlite, SqliteConnection, SqlitePool};

use crate::Result;

#[derive(Clone)]
pub enum Backend<S, P> {
    Sqlite(S),
    Postgres(P),
}

pub type Pool = Backend<SqlitePool, PgPool>;
pub(crate) type Transaction =
    Backend<sqlx::Transaction<'static, Sqlite>, sqlx::Transaction<'static, Postgres>>;

/// Evaluates the same expression for whichever database is in use.
macro_rules! either {
    ($backend:expr, |$inner:ident| $body:expr) => {
        match $backend {
            $crate::Backend::Sqlite($inner) => $body,
            $crate::Backend::Postgres($inner) => $body,
        }
    };
}

/// Runs a statement on a pool or in a transaction, and gives the number of rows that it changed.
macro_rules! execute {
    ($on:expr, $sql:expr $(, $argument:expr)* $(,)?) => {
        either!($on.executor(), |executor| {
            sqlx::query($sql)$(.bind($argument))*.execute(executor).await.map(|done| done.rows_affected())
        })
    };
}

/// Gives all the rows of a query. There is no form for one row, because SQLite commits a statement with
/// `RETURNING` only when it is read to its end.
macro_rules! fetch {
    ($row:ty, $on:expr, $sql:expr $(, $argument:expr)* $(,)?) => {
        either!($on.executor(), |executor| {
            sqlx::query_as::<_, $row>($sql)$(.bind($argument))*.fetch_all(executor).await
        })
    };
}

impl Pool {
    pub(crate) fn executor(&self) -> Backend<&SqlitePool, &PgPool> {
        match self {
            Self::Sqlite(pool) => Backend::Sqlite(pool),
            Self::Postgres(pool) => Backend::Postgres(pool),
        }
    }

    pub(crate) async fn begin(&self) -> Result<Transaction> {
        Ok(match self {
            // A deferred transaction that reads first would fail, not wait, beside another process's write.
            Self::Sqlite(pool) => Backend::Sqlite(pool.begin_with("BEGIN IMMEDIATE").await?),
            Self::Postgres(pool) => Backend::Postgres(pool.begin().await?),
        })
    }

    /// For reading only, as of its first query.
    pub(crate) async fn snapshot(&self) -> Result<Transaction> {
        Ok(match self {
            Self::Sqlite(pool) => Backend::Sqlite(pool.begin().await?),
            Self::Postgres(pool) => {
                Backend::Postgres(pool.begin_with("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY").await?)
            }
        })
    }

    pub(crate) async fn close(&self) {
        either!(self, |pool| pool.close().await)
    }
}

impl Transaction {
    pub(crate) fn executor(&mut self) -> Backend<&mut SqliteConnection, &mut PgConnection> {
        match self {
            Self::Sqlite(transaction) => Backend::Sqlite(transaction),
            Self::Postgres(transaction) => Backend::Postgres(transaction),
        }
    }

    pub(crate) async fn commit(self) -> Result<()> {
        Ok(either!(self, |transaction| transaction.commit().await)?)
    }
}

/// The row of a statement that always returns one.
pub(crate) fn only<T>(mut rows: Vec<T>) -> Result<T> {
    Ok(rows.pop().ok_or(sqlx::Error::RowNotFound)?)
}

/// A JSON document in a text column. PostgreSQL's own JSON types refuse `\u0000` and reorder keys.
#[derive(sqlx::Type)]
#[sqlx(transparent)]
pub(crate) struct JsonText(String);

impl TryFrom<JsonText> for serde_json::Value {
    type Error = serde_json::Error;

    fn try_from(text: JsonText) -> serde_json::Result<Self> {
        serde_json::from_str(&text.0)
    }
}

/// Text that may quote a user's file, without the one character that PostgreSQL cannot store.
pub(crate) fn storable(text: &str) -> String {
    text.replace('\0', "\u{fffd}")
}
