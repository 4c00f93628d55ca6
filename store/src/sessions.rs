//! Browser sessions. Only the hashes of their tokens are stored.

use std::time::{Duration, SystemTime};

use chrono::{DateTime, SecondsFormat, Utc};

use crate::{Result, Store, now};

impl Store {
    /// Also forgets the sessions that have run out.
    pub async fn open_session(&self, token_hash: &str, key_hash: &str, lifetime: Duration) -> Result<()> {
        execute!(self.0.writer, "DELETE FROM browser_sessions WHERE expires_at <= $1", now())?;
        let end =
            DateTime::<Utc>::from(SystemTime::now() + lifetime).to_rfc3339_opts(SecondsFormat::Millis, true);
        let sql = "INSERT INTO browser_sessions (token_hash, key_hash, expires_at) VALUES ($1, $2, $3)";
        execute!(self.0.writer, sql, token_hash, key_hash, end)?;
        Ok(())
    }

    /// Whether that key still works is for the caller to find out.
    pub async fn session_key_hash(&self, token_hash: &str) -> Result<Option<String>> {
        let sql = "SELECT key_hash FROM browser_sessions WHERE token_hash = $1 AND expires_at > $2";
        Ok(fetch!((String,), self.0.reader, sql, token_hash, now())?.pop().map(|(hash,)| hash))
    }

    pub async fn close_session(&self, token_hash: &str) -> Result<()> {
        execute!(self.0.writer, "DELETE FROM browser_sessions WHERE token_hash = $1", token_hash)?;
        Ok(())
    }
}
