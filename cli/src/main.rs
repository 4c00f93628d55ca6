//! The `cogload` binary.

mod arguments;
mod backup;
mod client;
mod demo;
mod iclabel;
mod inspect;
mod logging;
mod matb;
mod predict;
mod run;
mod serve;
mod signals;
mod zipped;

use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use crate::arguments::Command;

/// The system's allocator returns each large array to the kernel, and fresh pages cost more than most stages do.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// `println!` that does not panic when the reader of a pipe has gone.
#[macro_export]
macro_rules! say {
    ($($text:tt)*) => {{
        use std::io::Write;
        let _ = writeln!(std::io::stdout(), $($text)*);
    }};
}

fn main() -> ExitCode {
    let command = Command::parse();
    logging::start(&command);
    let outcome = match command {
        Command::Serve(arguments) => block_on(serve::serve(arguments)),
        Command::Worker(arguments) => block_on(serve::work(arguments)),
        Command::Run(arguments) => block_on(run::run(arguments)),
        Command::Predict(arguments) => block_on(predict::predict(arguments)),
        Command::Demo(arguments) => block_on(demo::demo(arguments)),
        Command::Backup(arguments) => block_on(backup::backup(arguments)),
        Command::Restore(arguments) => block_on(backup::restore(arguments)),
        Command::Matb(arguments) => matb::write(arguments),
        Command::Inspect { file } => inspect::inspect(&file),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn block_on(command: impl Future<Output = Result<()>>) -> Result<()> {
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(command);
    // The command has stopped what it started. Whatever still computes is for a client that has gone.
    runtime.shutdown_background();
    outcome
}
