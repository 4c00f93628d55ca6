use std::path::PathBuf;

use anyhow::{Context, Result};
use cogload_study::IcLabel;

#[derive(clap::Args)]
pub struct IcLabelFile {
    /// ICLabel's weights: ICLabelNet.onnx from the mne-icalabel package
    #[arg(long = "iclabel", value_name = "FILE", env = "COGLOAD_ICLABEL")]
    path: Option<PathBuf>,
}

impl IcLabelFile {
    /// At the start, so that a wrong file stops the operator and not some later job.
    pub fn read(&self) -> Result<Option<IcLabel>> {
        let Some(path) = &self.path else { return Ok(None) };
        let read = || anyhow::Ok(IcLabel::from_onnx(&std::fs::read(path)?)?);
        read()
            .map(Some)
            .with_context(|| format!("cannot use {} as ICLabel's weights (COGLOAD_ICLABEL)", path.display()))
    }
}
