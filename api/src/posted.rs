//! A recording in a request's body.

use std::io::Cursor;

use axum::body::Body;
use bytes::Bytes;

use crate::Limits;
use crate::archive::Archive;
use crate::error::{ApiError, ApiResult};
use crate::extract::LimitedBody;
use crate::samples::{Files, SampleQuery};

pub(crate) struct Posted {
    content: Bytes,
    limits: Limits,
}

impl Posted {
    pub async fn read(body: Body, limits: Limits) -> ApiResult<Self> {
        let content = LimitedBody::new(body, limits.posted_bytes)?.collect().await?;
        if content.is_empty() {
            return Err(ApiError::unprocessable(
                "the body is empty; send a recording, as curl --data-binary @FILE does",
            ));
        }
        Ok(Self { content, limits })
    }

    /// The entries of an archive, or else the files that stand for the body.
    pub fn into_files(self, samples: &SampleQuery) -> ApiResult<Files> {
        if samples.is_raw() || !crate::archive::is_archive(&self.content) {
            return samples.files(self.content);
        }
        let Limits { zip_entries, posted_bytes, .. } = self.limits;
        let (mut archive, entries) =
            Archive::open("the zip", Cursor::new(self.content), zip_entries, posted_bytes)?;
        let mut files = Vec::new();
        for entry in entries {
            let mut content = Vec::new();
            archive.read(&entry, |piece| {
                content.extend_from_slice(piece);
                Ok(())
            })?;
            files.push((entry.path, content.into()));
        }
        Ok(files)
    }
}
