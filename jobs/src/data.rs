//! What a study reads, from the lab's own datasets and those that it was granted.

use cogload_store::{Input, Result};
use cogload_study::{Source, Summary};

use crate::StoredSource;

pub struct StudyData {
    pub source: Box<dyn Source + Send>,
    pub summary: Summary,
}

impl StudyData {
    pub async fn of(inputs: &[Input]) -> Result<Self> {
        let Input { source, version } = &inputs[0];
        let mut stored = StoredSource::new(&source.owner, source.owner.version_files(version).await?);
        stored.restricted = source.restricted;
        Ok(Self { source: Box::new(stored), summary: serde_json::from_value(version.summary.clone())? })
    }
}
