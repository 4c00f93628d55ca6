//! Deletes objects. A transaction lists them, and the list is worked off afterwards, by a later sweep if need be.

use std::collections::BTreeSet;
use std::time::Duration;

use futures_util::TryStreamExt;
use object_store::ObjectStoreExt;
use sqlx::AssertSqlSafe;

use crate::sql::{Transaction, only};
use crate::{Backend, DAY, Error, LabStore, Result, StoredFile, ago, now, stored_time};

const WHOLE_CACHE: &str = "cache";
/// Longer than any request takes from storing an object to naming it in a row.
const SETTLING_TIME: Duration = Duration::from_secs(3600);

impl LabStore {
    pub(crate) async fn discard(&self, transaction: &mut Transaction, hash: &str) -> Result<()> {
        let sql = "INSERT INTO discarded_objects (lab_id, name, discarded_at) VALUES ($1, $2, $3) \
                   ON CONFLICT (lab_id, name) DO UPDATE SET discarded_at = $3";
        execute!(transaction, sql, &self.id, hash, now())?;
        Ok(())
    }

    /// Cache keys are hashes of hashes, so which entries came from which files cannot be told.
    pub(crate) async fn discard_cache(&self, transaction: &mut Transaction) -> Result<()> {
        self.discard(transaction, WHOLE_CACHE).await
    }

    /// For objects that were stored for a request or a job which then came to nothing.
    pub async fn discard_unused(&self, files: &[StoredFile]) -> Result<()> {
        let mut transaction = self.begin_locked().await?;
        for file in files {
            self.discard(&mut transaction, &file.hash).await?;
        }
        transaction.commit().await?;
        self.delete_discarded().await.map(drop)
    }

    pub async fn empty_cache(&self) -> Result<()> {
        self.shared.bucket.delete_under(&self.path("cache", "")).await
    }

    /// Lists what a killed process stored and never named, unless a job that old is still running.
    pub(crate) async fn discard_orphans(&self, older_than: Duration) -> Result<()> {
        let sql = "SELECT MIN(started_at) FROM lab_jobs WHERE lab_id = $1 AND state = 'running'";
        let (running_since,) = only(fetch!((Option<String>,), self.shared.reader, sql, &self.id)?)?;
        let limit = running_since.into_iter().fold(ago(older_than), String::min);
        let mut objects: Vec<_> =
            self.shared.bucket.durable.list(Some(&self.path("objects", ""))).try_collect().await?;
        objects.retain(|object| stored_time(object.last_modified) < limit);
        let mut transaction = self.begin_locked().await?;
        let named = self.named_objects(&mut transaction).await?;
        let hashes: Vec<_> = objects.iter().filter_map(|object| object.location.filename()).collect();
        for hash in hashes {
            if !named.contains(hash) {
                self.discard(&mut transaction, hash).await?;
            }
        }
        transaction.commit().await
    }

    /// Equal content is one object, so what a request has just stored may have been deleted for another's sake.
    /// Deletion holds the lab's lock, as the caller must.
    pub(crate) async fn confirm_stored(
        &self,
        transaction: &mut Transaction,
        hashes: BTreeSet<&str>,
    ) -> Result<()> {
        let sql = "SELECT id FROM labs WHERE id = $1 \
                   AND (objects_deleted_at > $2 OR EXISTS (SELECT 1 FROM discarded_objects WHERE lab_id = $1))";
        if fetch!((String,), transaction, sql, &self.id, ago(DAY))?.is_empty() {
            return Ok(());
        }
        for hash in hashes {
            if self.written_at(hash).await?.is_none() {
                return Err(Error::Gone(
                    "a file with the same content was deleted meanwhile; try again".into(),
                ));
            }
        }
        Ok(())
    }

    async fn written_at(&self, hash: &str) -> Result<Option<String>> {
        match self.shared.bucket.durable.head(&self.path("objects", hash)).await {
            Ok(object) => Ok(Some(stored_time(object.last_modified))),
            Err(object_store::Error::NotFound { .. }) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    /// Gives the discarded objects that stay because something else of the lab's has the same content.
    pub(crate) async fn delete_discarded(&self) -> Result<BTreeSet<String>> {
        let mut transaction = self.begin_locked().await?;
        let sql = "SELECT name, discarded_at FROM discarded_objects WHERE lab_id = $1";
        let discarded = fetch!((String, String), transaction, sql, &self.id)?;
        if discarded.is_empty() {
            return Ok(BTreeSet::new());
        }
        let (named, mut kept) = (self.named_objects(&mut transaction).await?, BTreeSet::new());
        for (name, discarded_at) in discarded {
            if name == WHOLE_CACHE {
                self.empty_cache().await?;
            } else if named.contains(&name) {
                kept.insert(name.clone());
            } else if let Some(written_at) = self.written_at(&name).await? {
                // Stored again since, by a request that may be about to name it.
                if written_at > discarded_at && written_at > ago(SETTLING_TIME) {
                    continue;
                }
                self.shared.bucket.delete(vec![self.path("objects", &name)]).await?;
            }
            let sql = "DELETE FROM discarded_objects WHERE lab_id = $1 AND name = $2 AND discarded_at = $3";
            execute!(transaction, sql, &self.id, name, discarded_at)?;
        }
        execute!(transaction, "UPDATE labs SET objects_deleted_at = $2 WHERE id = $1", &self.id, now())?;
        transaction.commit().await?;
        Ok(kept)
    }

    /// The columns come from the catalogue, so that a new table's objects are safe without a word here.
    async fn named_objects(&self, transaction: &mut Transaction) -> Result<BTreeSet<String>> {
        let sql = match transaction {
            Backend::Sqlite(_) => {
                "SELECT t.name, c.name FROM sqlite_master t, pragma_table_info(t.name) c, pragma_table_info(t.name) l \
                 WHERE t.type = 'table' AND c.name LIKE '%hash' AND l.name = 'lab_id'"
            }
            Backend::Postgres(_) => {
                "SELECT table_name::text, c.column_name::text FROM information_schema.columns c \
                 JOIN information_schema.columns l USING (table_schema, table_name) \
                 WHERE table_schema = current_schema() AND c.column_name LIKE '%hash' AND l.column_name = 'lab_id'"
            }
        };
        let selects: Vec<_> = fetch!((String, String), transaction, sql)?
            .iter()
            .map(|(table, column)| {
                format!("SELECT {column} FROM {table} WHERE lab_id = $1 AND {column} IS NOT NULL")
            })
            .collect();
        // One statement, so that a hash which moves between two tables is seen in one of them.
        let named = fetch!((String,), transaction, AssertSqlSafe(selects.join(" UNION ")), &self.id)?;
        Ok(named.into_iter().map(|(hash,)| hash).collect())
    }
}
