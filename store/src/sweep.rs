//! Removes what nobody will come back for. Any number of processes may sweep at once.

use std::time::{Duration, SystemTime};

use futures_util::TryStreamExt;
use object_store::ObjectMeta;

use crate::uploads::UPLOAD_LIFETIME;
use crate::{DAY, Result, Store, ago, ahead, stored_time};

#[derive(Debug, Clone, Copy)]
pub struct SweepPolicy {
    /// For uploads since their last byte, and for objects that no row names.
    pub abandoned_after: Duration,
    pub cache_age: Duration,
    /// For all labs together. The oldest entries go first.
    pub cache_bytes: u64,
}

impl SweepPolicy {
    pub fn new(cache_days: u16, cache_gib: u32) -> Self {
        Self {
            abandoned_after: DAY,
            cache_age: DAY * cache_days.into(),
            cache_bytes: u64::from(cache_gib) << 30,
        }
    }
}

impl Store {
    pub async fn sweep(&self, policy: SweepPolicy) -> Result<()> {
        let (reader, writer) = (&self.0.reader, &self.0.writer);
        let sql = "SELECT lab_id, id FROM uploads WHERE expires_at <= $1";
        let expiry = ahead(UPLOAD_LIFETIME.saturating_sub(policy.abandoned_after));
        for (lab, upload) in fetch!((String, String), reader, sql, expiry)? {
            self.lab(&lab).delete_upload(&upload).await?;
        }
        execute!(writer, "DELETE FROM keyed_requests WHERE created_at < $1", ago(DAY))?;
        let sql = "DELETE FROM job_tasks WHERE job_id NOT IN (SELECT id FROM lab_jobs WHERE state IN ('queued', 'running'))";
        execute!(writer, sql)?;
        self.sweep_queue().await?;

        let mut cached: Vec<ObjectMeta> = Vec::new();
        for (id,) in fetch!((String,), reader, "SELECT id FROM labs")? {
            let lab = self.lab(&id);
            lab.discard_orphans(policy.abandoned_after).await?;
            lab.delete_discarded().await?;
            cached.extend(
                self.0.bucket.cache.list(Some(&lab.path("cache", ""))).try_collect::<Vec<_>>().await?,
            );
        }
        cached.sort_by_key(|entry| std::cmp::Reverse(entry.last_modified));
        let (mut total, oldest) = (0, ago(policy.cache_age));
        cached.retain(|entry| {
            total += entry.size;
            total > policy.cache_bytes || stored_time(entry.last_modified) < oldest
        });
        self.0.bucket.delete(cached.into_iter().map(|entry| entry.location).collect()).await?;

        if let Some(folder) = self.0.bucket.folder.clone() {
            tokio::task::spawn_blocking(move || remove_unfinished_writes(&folder))
                .await
                .map_err(std::io::Error::other)?;
        }
        Ok(())
    }
}

/// A killed process leaves `NAME#1`, which object_store does not list, or a whole object in `incoming`.
fn remove_unfinished_writes(folder: &std::path::Path) {
    for entry in walkdir::WalkDir::new(folder.join("labs")).into_iter().flatten() {
        let is_incoming = entry.path().parent().is_some_and(|parent| parent.ends_with("incoming"));
        let is_old = || {
            let modified = entry.metadata().ok().and_then(|metadata| metadata.modified().ok());
            modified.is_some_and(|time| time + DAY < SystemTime::now())
        };
        if (is_incoming || entry.file_name().as_encoded_bytes().contains(&b'#')) && is_old() {
            let _ = std::fs::remove_file(entry.path());
        }
    }
}
