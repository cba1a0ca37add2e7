//! The server's errors and notices.

use fallible_iterator::FallibleIterator;
use postgres_protocol::message::backend::ErrorFields;

use crate::fault::Fault;
use crate::source::driver::{PASSWORD_HELP, WRITE_HELP};
use crate::sql::several_statements;

/// An error or a notice.
#[derive(Default)]
pub struct Notice {
    pub severity: String,
    /// The SQLSTATE.
    pub code: String,
    pub message: String,
    notes: Vec<String>,
    hint: Option<String>,
}

impl Notice {
    pub fn read(mut fields: ErrorFields<'_>) -> Self {
        let mut notice = Self::default();
        while let Ok(Some(field)) = fields.next() {
            let text = String::from_utf8_lossy(field.value_bytes()).into_owned();
            match field.type_() {
                // The second is never translated, but a pooler may send only the first.
                b'S' | b'V' => notice.severity = text,
                b'C' => notice.code = text,
                b'M' => notice.message = text,
                b'D' | b'W' => notice.notes.push(text),
                b'H' => notice.hint = Some(text),
                _ => {}
            }
        }
        notice
    }
}

pub enum Error {
    Server(Box<Notice>),
    Other(Fault),
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::Other(fault)
    }
}

/// A message that cannot be written or read.
impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Other(Fault::failure(format!("cannot talk to the server: {error}")))
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        let Notice { code, message, notes, hint, .. } = match error {
            Error::Server(notice) => *notice,
            Error::Other(fault) => return fault,
        };
        // Lost connections, conflicts and deadlocks, too many clients, lock waits, shutdowns and start-ups.
        let may_pass = ["08", "40001", "40P01", "53300", "55P03", "57P01", "57P02", "57P03", "57P05", "25P03"];
        let fault = match may_pass.iter().any(|class| code.starts_with(class)) {
            true => Fault::passing(&message),
            false => Fault::failure(&message),
        };
        let fault = notes.into_iter().fold(fault, Fault::note);
        match (code.as_str(), hint) {
            ("42601", _) if message.contains("multiple commands") => several_statements(),
            ("25006", _) => fault.help(WRITE_HELP),
            ("28P01", _) => fault.help(PASSWORD_HELP),
            (_, Some(hint)) => fault.help(hint),
            (_, None) => fault,
        }
    }
}
