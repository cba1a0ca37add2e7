//! `reportd hash-password`.

use std::io::{BufRead, IsTerminal, Read};

use argon2::Argon2;
use argon2::password_hash::PasswordHasher;

use super::app::{App, Outcome, Status};
use crate::fault::{Fault, OrFail, Result};

const LONGEST_PASSWORD: u64 = 1024;

#[derive(clap::Args)]
#[command(after_help = "\
It reads one line from standard input, so the password reaches no process list.

Example:
  reportd hash-password < password.txt")]
pub struct Args {}

pub fn run(_: Args, app: &App) -> Outcome {
    let password = read_password()?;
    if password.is_empty() || password.len() as u64 > LONGEST_PASSWORD {
        return Err(Fault::definition(format!("a password has 1 to {LONGEST_PASSWORD} bytes")).into());
    }
    let hash = Argon2::default().hash_password(password.as_bytes());
    let hash = hash.map_err(|error| Fault::failure(format!("cannot hash the password: {error}")))?.to_string();
    if app.json {
        app.print_json(&serde_json::json!({ "password_hash": hash }))?
    } else {
        app.print(hash)?
    }
    Ok(Status::Done)
}

fn read_password() -> Result<String> {
    let reading = || "cannot read the password";
    let terminal = console::Term::stderr();
    if std::io::stdin().is_terminal() && terminal.is_term() {
        return terminal.write_str("Password: ").and_then(|()| terminal.read_secure_line()).or_fail(reading);
    }
    let mut line = String::new();
    std::io::stdin().lock().take(2 * LONGEST_PASSWORD).read_line(&mut line).or_fail(reading)?;
    Ok(line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).to_owned())
}
