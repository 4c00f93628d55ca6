//! Remembers requests that carried an `Idempotency-Key`.

use std::time::Duration;

use crate::{Result, Store, ahead, new_id, now};

/// A request whose process has not renewed it for this long is taken to have died with it.
pub const REQUEST_LEASE: Duration = Duration::from_secs(6);

tokio::task_local! {
    static RESERVED_ID: String;
}

/// If a process dies after creating something and before recording its reply, the request is run again. With
/// the same id it finds what it made.
pub async fn with_reserved_id<T>(id: String, request: impl Future<Output = T>) -> T {
    RESERVED_ID.scope(id, request).await
}

/// For the one thing that a request creates.
pub(crate) fn created_id() -> String {
    RESERVED_ID.try_with(Clone::clone).unwrap_or_else(|_| new_id())
}

pub enum KeyedRequest {
    /// The caller is to run the request, giving this id to whatever it creates.
    Run {
        reserved_id: String,
    },
    Running,
    Answered {
        reply: String,
    },
    /// The key was used for another request.
    Different,
}

impl Store {
    pub async fn begin_keyed_request(&self, digest: &str, fingerprint: &str) -> Result<KeyedRequest> {
        let sql = "INSERT INTO keyed_requests (digest, fingerprint, reserved_id, busy_until, created_at) \
                   VALUES ($1, $2, $3, $4, $5) ON CONFLICT (digest) DO UPDATE SET busy_until = $4 \
                   WHERE keyed_requests.fingerprint = $2 AND keyed_requests.reply IS NULL \
                   AND keyed_requests.busy_until <= $5 RETURNING reserved_id";
        let taken = fetch!(
            (String,),
            self.0.writer,
            sql,
            digest,
            fingerprint,
            new_id(),
            ahead(REQUEST_LEASE),
            now()
        )?;
        if let Some((reserved_id,)) = taken.into_iter().next() {
            return Ok(KeyedRequest::Run { reserved_id });
        }
        let sql = "SELECT fingerprint, reply FROM keyed_requests WHERE digest = $1";
        Ok(match fetch!((String, Option<String>), self.0.reader, sql, digest)?.pop() {
            Some((known, _)) if known != fingerprint => KeyedRequest::Different,
            Some((_, Some(reply))) => KeyedRequest::Answered { reply },
            _ => KeyedRequest::Running,
        })
    }

    /// Keeps others off the request for this much longer.
    pub async fn lease_keyed_request(&self, digest: &str, lease: Duration) -> Result<()> {
        execute!(
            self.0.writer,
            "UPDATE keyed_requests SET busy_until = $2 WHERE digest = $1",
            digest,
            ahead(lease)
        )?;
        Ok(())
    }

    pub async fn answer_keyed_request(&self, digest: &str, reply: &str) -> Result<()> {
        execute!(self.0.writer, "UPDATE keyed_requests SET reply = $2 WHERE digest = $1", digest, reply)?;
        Ok(())
    }

    /// For a request that was refused, so that the key can be used for the corrected one.
    pub async fn forget_keyed_request(&self, digest: &str) -> Result<()> {
        execute!(self.0.writer, "DELETE FROM keyed_requests WHERE digest = $1", digest)?;
        Ok(())
    }
}
