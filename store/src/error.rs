pub type Result<T> = std::result::Result<T, Error>;

/// Each message includes its cause.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Setup(String),
    #[error("database: {0}")]
    Database(sqlx::Error),
    #[error("object storage: {0}")]
    Objects(object_store::Error),
    #[error("queue: {0}")]
    Queue(String),
    #[error("a stored document cannot be read: {0}")]
    Document(serde_json::Error),
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        Self::Database(error)
    }
}

impl From<object_store::Error> for Error {
    fn from(error: object_store::Error) -> Self {
        Self::Objects(error)
    }
}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Self::Document(error)
    }
}
