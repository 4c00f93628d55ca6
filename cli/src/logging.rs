use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::arguments::{Command, LogFormat};

/// Servers log as they are told. Other commands show only warnings.
pub fn start(command: &Command) {
    let logging = match command {
        Command::Serve(arguments) => Some(&arguments.worker.logging),
        Command::Worker(arguments) => Some(&arguments.logging),
        _ => None,
    };
    let (format, level) =
        logging.map_or((LogFormat::Text, Level::WARN), |own| (own.log_format, own.log_level));
    let filter = Targets::new().with_default(level.min(Level::WARN)).with_target("cogload", level);
    let (registry, lines) = (tracing_subscriber::registry().with(filter), tracing_subscriber::fmt::layer());
    // A log that cannot be written, as on a full disk, must not stop the work.
    let lines = lines.log_internal_errors(false).with_writer(std::io::stderr);
    match format {
        LogFormat::Text => registry.with(lines).init(),
        LogFormat::Json => registry.with(lines.json().flatten_event(true).with_span_list(false)).init(),
    }
}
