//! `cogload backup` and `cogload restore`. A backup is a data folder, so a server can also start on it.

use anyhow::{Result, ensure};
use cogload_store::Copied;

use crate::arguments::{CopyArguments, Storage};
use crate::say;
use crate::serve::open;

pub async fn backup(CopyArguments { folder, storage }: CopyArguments) -> Result<()> {
    copy(&storage, &Storage { data: folder, database: None, objects: None }).await
}

pub async fn restore(CopyArguments { folder, storage }: CopyArguments) -> Result<()> {
    copy(&Storage { data: folder, database: None, objects: None }, &storage).await
}

async fn copy(from: &Storage, to: &Storage) -> Result<()> {
    // Opening would create it, and a mistyped folder would give an empty backup.
    let exists = from.database.is_some() || from.data.join("cogload.db").is_file();
    ensure!(exists, "{} is not a data folder: it has no cogload.db", from.data.display());
    let (source, target) = (open(from).await?, open(to).await?);
    let Copied { rows, objects, bytes } = source.copy_to(&target).await?;
    source.close().await;
    target.close().await;
    say!("Copied {rows} rows and {objects} objects of {bytes} bytes");
    Ok(())
}
