//! Opens and migrates the database.

use std::fmt::Display;
use std::fs::File;
use std::time::Duration;

use apalis_postgres::PostgresStorage;
use apalis_sqlite::SqliteStorage;
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{ConnectOptions, Connection};

use crate::{Error, Location, Pool, Result};

/// Gives the pool for reading and the pool for writing.
pub(crate) async fn open(location: &Location) -> Result<(Pool, Pool)> {
    let Some(url) = &location.database else {
        let options = SqliteConnectOptions::new().filename(location.folder.join("cogload.db"));
        return sqlite(options, location.durable).await;
    };
    match url.split_once(':') {
        Some(("postgres" | "postgresql", _)) => postgres(url.parse().map_err(cannot_open)?).await,
        Some(("sqlite", _)) if url.contains(":memory:") || url.contains("mode=memory") => {
            Err(cannot_open("SQLite needs a file, such as sqlite://cogload.db"))
        }
        Some(("sqlite", _)) => sqlite(url.parse().map_err(cannot_open)?, location.durable).await,
        _ => Err(cannot_open("its URL must start with postgres:// or sqlite://")),
    }
}

async fn sqlite(options: SqliteConnectOptions, durable: bool) -> Result<(Pool, Pool)> {
    // sqlx does not lock SQLite while it migrates, and a server and a worker may start together.
    let lock_path = options.get_filename().with_added_extension("lock");
    let lock = File::create(&lock_path)
        .map_err(|error| cannot_open(format!("{}: {error}", options.get_filename().display())))?;
    let locking = tokio::task::spawn_blocking(move || lock.lock().map(|()| lock));
    let _lock = locking.await.map_err(cannot_open)?.map_err(cannot_open)?;

    let options = options
        .create_if_missing(true)
        .journal_mode(SqliteJournalMode::Wal)
        .synchronous(if durable { SqliteSynchronous::Full } else { SqliteSynchronous::Off })
        .busy_timeout(Duration::from_secs(30))
        .disable_statement_logging();
    let pool = |size| SqlitePoolOptions::new().max_connections(size).test_before_acquire(false);
    // Writers queue for one connection; with several they would sleep and retry on SQLite's lock.
    let writer = pool(1).connect_with(options.clone()).await.map_err(cannot_open)?;

    // `SqliteStorage::setup` would share our table of migrations and turn `synchronous` off.
    let mut queue = SqliteStorage::migrations();
    queue.dangerous_set_table_name("_apalis_migrations");
    queue.run(&writer).await.map_err(cannot_migrate)?;
    cogload_migrations::SQLITE.run(&writer).await.map_err(cannot_migrate)?;

    Ok((Pool::Sqlite(pool(4).connect_lazy_with(options)), Pool::Sqlite(writer)))
}

async fn postgres(options: PgConnectOptions) -> Result<(Pool, Pool)> {
    let options = options.disable_statement_logging();
    // A pool would retry a refused connection and then report only that it timed out.
    options.connect().await.map_err(cannot_open)?.close().await?;
    let pool = PgPoolOptions::new().acquire_timeout(Duration::from_secs(10)).connect_lazy_with(options);
    PostgresStorage::setup(&pool).await.map_err(cannot_migrate)?;
    cogload_migrations::POSTGRES.run(&pool).await.map_err(cannot_migrate)?;
    Ok((Pool::Postgres(pool.clone()), Pool::Postgres(pool)))
}

fn cannot_open(cause: impl Display) -> Error {
    Error::Setup(format!("cannot open the database: {cause}"))
}

fn cannot_migrate(cause: impl Display) -> Error {
    Error::Setup(format!("cannot bring the database up to date: {cause}"))
}
