//! `cogload matb`: writes a MATB-II schedule and its labels.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use cogload_study::MatbDesign;

use crate::say;

#[derive(Args)]
pub struct MatbArguments {
    /// One block of 120 s for each, from 1 (easiest) to 9, such as 5,2,4,6,8
    #[arg(required = true, value_delimiter = ',')]
    levels: Vec<u8>,
    /// The same seed gives the same schedule
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The pause after each block
    #[arg(long, value_name = "SECONDS", default_value_t = 20)]
    pause: u32,
    /// How far into the recording MATB-II's timer starts
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0)]
    offset: f64,
    /// Where to write MATB_EVENTS.xml and events.tsv
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
}

pub fn write(MatbArguments { levels, seed, pause, offset, out }: MatbArguments) -> Result<()> {
    let schedule = MatbDesign { levels, seed, pause_s: pause, offset_s: offset }.schedule()?;
    let files =
        [(out.join("MATB_EVENTS.xml"), schedule.events_xml), (out.join("events.tsv"), schedule.events_tsv)];
    // Another schedule's labels may be all that says what a recording holds.
    for (path, content) in &files {
        let is_other = std::fs::read(path).is_ok_and(|existing| existing != content.as_bytes());
        ensure!(!is_other, "{} exists with other content; give another --out", path.display());
    }
    std::fs::create_dir_all(&out).with_context(|| format!("cannot create {}", out.display()))?;
    for (path, content) in &files {
        std::fs::write(path, content).with_context(|| format!("cannot write {}", path.display()))?;
        say!("{}", path.display());
    }
    Ok(())
}
