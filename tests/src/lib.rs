//! The harness of the end-to-end tests: a real server on loopback, clients for it, and simulated data.

mod app;
mod client;
mod files;
mod postgres;

use std::time::{Duration, Instant};

pub use app::{Database, Lab, TestApp};
pub use client::{Client, Reply};
pub use files::Files;
pub use postgres::new_postgres_database;

/// Turns each `async fn(&TestApp)` or `async fn(&mut TestApp)` into a test on SQLite and an ignored one on
/// PostgreSQL. A test fails if it leaves a job unfinished.
#[macro_export]
macro_rules! on_both_databases {
    ($($test:ident),+ $(,)?) => {$(
        mod $test {
            #[test]
            fn sqlite() {
                $crate::TestApp::run($crate::Database::Sqlite, async |app| super::$test(app).await);
            }

            #[test]
            #[ignore = "needs PostgreSQL at COGLOAD_TEST_POSTGRES"]
            fn postgres() {
                $crate::TestApp::run($crate::Database::Postgres, async |app| super::$test(app).await);
            }
        }
    )+};
}

/// Asks until there is an answer. The limit only ends a test that would hang.
pub async fn eventually<T>(what: &str, mut answer: impl AsyncFnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(answer) = answer().await {
            return answer;
        }
        assert!(start.elapsed() < Duration::from_secs(600), "waited in vain for {what}");
        tokio::time::sleep(
            (start.elapsed() / 10).clamp(Duration::from_millis(10), Duration::from_millis(250)),
        )
        .await;
    }
}

/// A string field.
#[track_caller]
pub fn text<'a>(value: &'a serde_json::Value, field: &str) -> &'a str {
    value[field].as_str().unwrap_or_else(|| panic!("no text at {field} in {value}"))
}

#[track_caller]
pub fn assert_mentions(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    assert!(parts.iter().all(|part| text.contains(part)), "{parts:?} are not all in: {text}");
}

/// A variable that names a real part. A test that needs it fails without it.
pub fn required(variable: &str) -> String {
    std::env::var(variable).unwrap_or_else(|_| panic!("this test needs {variable}; see .ci/run"))
}
