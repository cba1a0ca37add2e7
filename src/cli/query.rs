//! `reportd query`.

use super::app::{App, Outcome};

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: Args, _: &App) -> Outcome {
    Err(crate::fault::Fault::definition("this command is not built yet").into())
}
