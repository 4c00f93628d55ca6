//! Copies a whole store. A backup is a copy into a folder; a restore or a move is a copy out of one.

use futures_util::{StreamExt, TryStreamExt, stream};
use sqlx::{AssertSqlSafe, Row};

use crate::sql::{Transaction, only};
use crate::{Backend, Error, LabStore, Pool, Result, Store, Ticket, queue};

const CONCURRENT_OBJECTS: usize = 4;
/// apalis's own, and what is only of use to requests and workers that are under way.
const SKIPPED_TABLES: [&str; 6] =
    ["Jobs", "Workers", "uploads", "upload_parts", "keyed_requests", "job_tasks"];

#[derive(Debug, Default)]
pub struct Copied {
    pub rows: u64,
    pub objects: usize,
    pub bytes: u64,
}

struct Table {
    name: String,
    /// Names and declared types.
    columns: Vec<(String, String)>,
}

impl Store {
    /// The source may be in use: its rows are read as of one moment. The target must be empty, and gets its rows
    /// in one transaction after every object has arrived, so a copy that breaks off can simply be run again.
    pub async fn copy_to(&self, target: &Store) -> Result<Copied> {
        if only(fetch!((i64,), target.0.reader, "SELECT COUNT(*) FROM labs")?)?.0 > 0 {
            return Err(Error::Setup("the target already holds labs; give an empty one".into()));
        }
        let embedded = [self, target].into_iter().find(|store| matches!(store.0.reader, Backend::Sqlite(_)));
        let embedded =
            embedded.ok_or_else(|| Error::Setup("one side of a copy must be a data folder".into()))?;
        let tables = tables(&embedded.0.reader).await?;

        let mut snapshot = self.0.reader.snapshot().await?;
        // This first read fixes the snapshot. Objects are stored before their rows, so the listing has all it names.
        let labs = fetch!((String,), snapshot, "SELECT id FROM labs")?;
        let mut copied = Copied::default();
        for (lab,) in labs {
            copy_objects(&self.lab(&lab), &target.lab(&lab), &mut copied).await?;
        }
        let mut transaction = target.0.writer.begin().await?;
        // A server that was started on the target has made one.
        execute!(transaction, "DELETE FROM admin_key")?;
        for table in &tables {
            copied.rows += copy_rows(table, &mut snapshot, &mut transaction).await?;
        }
        let sql = "UPDATE lab_jobs SET state = 'queued', stage = NULL, progress = 0, attempts = 0 \
                   WHERE state IN ('queued', 'running') RETURNING lab_id, id, turn";
        for (lab, job, turn) in fetch!((String, String, i64), transaction, sql)? {
            queue::push(&mut transaction, &Ticket { lab, job, assist: false }, turn).await?;
        }
        transaction.commit().await?;
        Ok(copied)
    }
}

/// Each table comes after those that it refers to.
async fn tables(sqlite: &Pool) -> Result<Vec<Table>> {
    let sql = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB '_*' AND name NOT GLOB 'sqlite_*'";
    let mut waiting = Vec::new();
    for (name,) in fetch!((String,), sqlite, sql)? {
        if !SKIPPED_TABLES.contains(&name.as_str()) && !name.starts_with("apalis") {
            let columns =
                fetch!((String, String), sqlite, "SELECT name, type FROM pragma_table_info($1)", &name)?;
            let parents =
                fetch!((String,), sqlite, "SELECT \"table\" FROM pragma_foreign_key_list($1)", &name)?;
            waiting.push((Table { name, columns }, parents));
        }
    }
    let mut ordered: Vec<Table> = Vec::new();
    while !waiting.is_empty() {
        let is_ready = |(table, parents): &(Table, Vec<(String,)>)| {
            parents
                .iter()
                .all(|(parent,)| *parent == table.name || ordered.iter().any(|done| done.name == *parent))
        };
        let next = waiting.iter().position(is_ready).unwrap_or(0);
        ordered.push(waiting.remove(next).0);
    }
    Ok(ordered)
}

enum Cell {
    Text(Option<String>),
    Integer(Option<i64>),
    Real(Option<f64>),
    Flag(Option<bool>),
}

async fn copy_rows(table: &Table, from: &mut Transaction, to: &mut Transaction) -> Result<u64> {
    let names: Vec<_> = table.columns.iter().map(|(name, _)| format!("\"{name}\"")).collect();
    let places: Vec<_> = (1..=names.len()).map(|number| format!("${number}")).collect();
    let select = format!("SELECT {} FROM {}", names.join(", "), table.name);
    let insert = format!("INSERT INTO {} ({}) VALUES ({})", table.name, names.join(", "), places.join(", "));

    let mut rows = either!(from.executor(), |executor| {
        let cells = sqlx::query(AssertSqlSafe(select)).fetch(executor).map(|row| {
            let row = row?;
            let cell = |(index, (_, kind)): (usize, &(String, String))| match kind.as_str() {
                "BIGINT" => row.try_get(index).map(Cell::Integer),
                "DOUBLE PRECISION" => row.try_get(index).map(Cell::Real),
                "BOOLEAN" => row.try_get(index).map(Cell::Flag),
                _ => row.try_get(index).map(Cell::Text),
            };
            table.columns.iter().enumerate().map(cell).collect::<sqlx::Result<Vec<_>>>()
        });
        cells.boxed()
    });
    let mut count = 0;
    while let Some(cells) = rows.try_next().await? {
        count += either!(to.executor(), |executor| {
            let query =
                cells.into_iter().fold(
                    sqlx::query(AssertSqlSafe(insert.as_str())),
                    |query, cell| match cell {
                        Cell::Text(value) => query.bind(value),
                        Cell::Integer(value) => query.bind(value),
                        Cell::Real(value) => query.bind(value),
                        Cell::Flag(value) => query.bind(value),
                    },
                );
            query.execute(executor).await?.rows_affected()
        });
    }
    Ok(count)
}

async fn copy_objects(from: &LabStore, to: &LabStore, copied: &mut Copied) -> Result<()> {
    let listed: Vec<_> =
        from.shared.bucket.durable.list(Some(&from.path("objects", ""))).try_collect().await?;
    let hashes: Vec<String> =
        listed.iter().filter_map(|object| object.location.filename().map(Into::into)).collect();
    let mut sizes =
        stream::iter(hashes).map(|hash| copy_object(from, to, hash)).buffer_unordered(CONCURRENT_OBJECTS);
    while let Some(size) = sizes.try_next().await? {
        copied.objects += 1;
        copied.bytes += size;
    }
    Ok(())
}

async fn copy_object(from: &LabStore, to: &LabStore, hash: String) -> Result<u64> {
    let (mut pieces, mut writer) = (from.object_stream(&hash, None).await?, to.object_writer());
    while let Some(piece) = pieces.try_next().await? {
        writer.write(&piece).await?;
    }
    let object = writer.finish().await?;
    if object.hash != hash {
        return Err(Error::Setup(format!(
            "{} is damaged: its content has another hash",
            from.path("objects", &hash)
        )));
    }
    Ok(object.size)
}
