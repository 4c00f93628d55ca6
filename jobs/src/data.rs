//! What a study reads, from the lab's own datasets and those that it was granted.

use cogload_store::{Input, Result};
use cogload_study::{Pool, Source, Summary};

use crate::StoredSource;

pub struct StudyData {
    pub source: Box<dyn Source + Send>,
    pub summary: Summary,
}

impl StudyData {
    pub async fn of(inputs: &[Input]) -> Result<Self> {
        let mut datasets: Vec<(_, Box<dyn Source + Send>, _)> = Vec::new();
        for Input { source, version } in inputs {
            let mut stored = StoredSource::new(&source.owner, source.owner.version_files(version).await?);
            stored.restricted = source.restricted;
            datasets.push((
                source.dataset.name.clone(),
                Box::new(stored),
                serde_json::from_value(version.summary.clone())?,
            ));
        }
        Ok(match <[_; 1]>::try_from(datasets) {
            Ok([(_, source, summary)]) => Self { source, summary },
            Err(several) => {
                let (pool, summary) = Pool::new(several);
                Self { source: Box::new(pool), summary }
            }
        })
    }
}
