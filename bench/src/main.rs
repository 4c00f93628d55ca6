//! `cogload-bench KERNEL FOLDER [ARGUMENT]...` runs one kernel on the arrays in a folder, and prints JSON.

mod arrays;
mod classical;
mod cleaning;
mod networks;
mod stages;

use std::path::Path;
use std::time::Instant;

use anyhow::{Result, bail};

/// As in `cogload`.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [kernel, folder, rest @ ..] = &arguments[..] else {
        bail!("usage: cogload-bench KERNEL FOLDER [ARGUMENT]...")
    };
    let folder = Path::new(folder);
    let reply = match kernel.as_str() {
        "cleaning" => cleaning::run(folder, rest)?,
        "classifiers" => classical::classifiers(folder)?,
        "features" => classical::features(folder)?,
        "stages" => stages::run(folder)?,
        "graph_search" => networks::graph_search(folder)?,
        "lstm" => networks::lstm(folder)?,
        _ => bail!("there is no kernel {kernel}"),
    };
    println!("{reply}");
    Ok(())
}

/// The last result, and the shortest time in seconds.
fn fastest<T>(repeats: usize, mut work: impl FnMut() -> T) -> (T, f64) {
    let mut once = || {
        let start = Instant::now();
        (std::hint::black_box(work()), start.elapsed().as_secs_f64())
    };
    let first = once();
    (1..repeats).fold(first, |(_, best_s), _| {
        let (result, seconds) = once();
        (result, best_s.min(seconds))
    })
}
