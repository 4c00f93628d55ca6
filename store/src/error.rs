use std::io;

pub type Result<T> = std::result::Result<T, Error>;

/// Each message includes its cause.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Setup(String),
    /// The lab has reached a limit. The message is for its users.
    #[error("{0}")]
    Quota(String),
    /// Something that the request relied on was deleted or revoked meanwhile. The message is for users.
    #[error("{0}")]
    Gone(String),
    #[error("database: {0}")]
    Database(#[from] sqlx::Error),
    #[error("object storage: {0}")]
    Objects(#[from] object_store::Error),
    #[error("local folder: {0}")]
    Folder(#[from] io::Error),
    #[error("queue: {0}")]
    Queue(String),
    #[error("a stored document cannot be read: {0}")]
    Document(#[from] serde_json::Error),
}

impl Error {
    pub fn is_disk_full(&self) -> bool {
        const SQLITE_FULL: &str = "13";
        const POSTGRES_DISK_FULL: &str = "53100";
        if let Self::Database(sqlx::Error::Database(error)) = self {
            return matches!(error.code().as_deref(), Some(SQLITE_FULL | POSTGRES_DISK_FULL));
        }
        let first: &(dyn std::error::Error + 'static) = self;
        std::iter::successors(Some(first), |error| error.source())
            .filter_map(|error| error.downcast_ref())
            .any(|error: &io::Error| {
                use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
                matches!(error.kind(), StorageFull | QuotaExceeded | FileTooLarge)
            })
    }

    /// What a lab may be told. The full message can name the server's folders and hosts, so it goes to the log.
    pub fn for_users(&self) -> String {
        match self {
            Self::Quota(message) | Self::Gone(message) => return message.clone(),
            _ => tracing::error!("{self}"),
        }
        if self.is_disk_full() {
            "the server's disk is full; try again once its operator has made room".to_owned()
        } else {
            "the server's storage failed; try again, or see its log".to_owned()
        }
    }
}
