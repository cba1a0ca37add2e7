//! What reportd and its helper process say to each other.
//!
//! A request is a line of JSON. An answer is a series of frames: a tag, a length and that many bytes. They hold either
//! a [`Reply`] in JSON, or rows in which each value follows its length.

use serde::{Deserialize, Serialize};

use super::values::Decoding;

/// The only argument of the helper. Everything else, and so every password, goes through its socket.
pub const HELPER_ARGUMENT: &str = "--odbc-helper";
pub const REPLY_FRAME: u8 = b'J';
pub const ROWS_FRAME: u8 = b'R';

#[derive(Serialize, Deserialize)]
pub enum Request {
    Connect {
        connection_string: String,
        dialect: String,
        login_seconds: usize,
    },
    Run {
        sql: String,
        parameters: Vec<Parameter>,
    },
    Describe {
        sql: String,
        parameters: Vec<Parameter>,
    },
    Tables,
    PrimaryKey {
        schema: String,
        table: String,
    },
    EndTransaction {
        commit: bool,
    },
    /// Fetch no more rows. This and the next get no answer of their own.
    Stop,
    /// Have the driver interrupt the statement.
    Cancel,
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    Columns(Vec<(String, Decoding)>),
    /// The row that follows holds the output parameters, as text.
    Outputs,
    Warning(Diagnostic),
    /// With the rows changed. This or the next ends every answer.
    Done(u64),
    Failed(Diagnostic),
}

/// The arguments of `SQLBindParameter`.
#[derive(Serialize, Deserialize)]
pub struct Parameter {
    pub direction: i16,
    pub c_type: i16,
    pub sql_type: i16,
    pub size: usize,
    pub digits: i16,
    /// `None` for NULL.
    pub bytes: Option<Vec<u8>>,
}

impl Parameter {
    pub const INPUT: i16 = 1;
    pub const INPUT_OUTPUT: i16 = 2;
    pub const OUTPUT: i16 = 4;

    pub fn is_output(&self) -> bool {
        self.direction != Self::INPUT
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Diagnostic {
    /// The SQLSTATE.
    pub state: String,
    pub message: String,
}

impl Diagnostic {
    pub const NO_DRIVER_MANAGER: &str = "no manager";

    pub fn own(message: impl Into<String>) -> Self {
        Self { state: String::new(), message: message.into() }
    }

    pub fn no_driver_manager() -> Self {
        Self { state: Self::NO_DRIVER_MANAGER.to_owned(), message: "no ODBC driver manager is installed".to_owned() }
    }
}
