//! The daemon's log, on standard error.

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::project::{LogFormat, LogLevel};

pub fn start_log(format: LogFormat, level: LogLevel) {
    let level = match level {
        LogLevel::Error => Level::ERROR,
        LogLevel::Warn => Level::WARN,
        LogLevel::Info => Level::INFO,
        LogLevel::Debug => Level::DEBUG,
    };
    // A log on a full disk must not stop the daemon.
    let lines =
        tracing_subscriber::fmt::layer().with_target(false).with_writer(std::io::stderr).log_internal_errors(false);
    let lines = match format {
        LogFormat::Text => lines.boxed(),
        LogFormat::Json => lines.json().flatten_event(true).boxed(),
    };
    // Only our own events: a library's may hold SQL, binds or credentials.
    tracing_subscriber::registry().with(lines).with(Targets::new().with_target("reportd", level)).init();
    std::panic::set_hook(Box::new(|panic| tracing::error!("{panic}")));
}
