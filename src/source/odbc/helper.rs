//! The helper process, which loads the driver and holds one connection.

use std::io::{self, BufRead, BufReader, Write};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

use super::api::{self, Connection, Statement};
use super::protocol::{Diagnostic, HELPER_ARGUMENT, REPLY_FRAME, ROWS_FRAME, Reply, Request};
use super::types::c_type;
use super::values::Decoding;
use crate::limits;
use crate::sql::Dialect;

const FRAME_BYTES: usize = 64 << 10;
/// For the driver to give up after reportd has gone.
const LAST_WAIT: Duration = Duration::from_secs(3);

static STOPPED: AtomicBool = AtomicBool::new(false);

/// Serves reportd and gives an exit status, if this process was started as its helper.
pub fn run_as_helper() -> Option<ExitCode> {
    std::env::args_os().nth(1).filter(|argument| argument == HELPER_ARGUMENT)?;
    Some(if serve().is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn serve() -> io::Result<()> {
    // Standard input is a socket, and serves both ways, since drivers print to standard output.
    let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    let (sender, requests) = channel();
    let listening = socket.try_clone()?;
    std::thread::Builder::new().spawn(move || listen(listening, sender))?;
    let mut helper = Helper { socket, rows: Vec::new(), part: Box::new([0; 1 << 16]), dialect: Dialect::Generic };
    let Ok(Request::Connect { connection_string, dialect, login_seconds }) = requests.recv() else { return Ok(()) };
    helper.dialect = Dialect::named(&dialect).unwrap_or(Dialect::Generic);
    let connection = match Connection::open(&connection_string, login_seconds) {
        Ok(connection) => connection,
        Err(error) => return helper.reply(&Reply::Failed(error)),
    };
    helper.reply(&Reply::Done(0))?;
    for request in requests {
        let outcome = helper.answer(&connection, request);
        helper.rows.clear();
        helper.reply(&outcome.map_or_else(Reply::Failed, Reply::Done))?;
    }
    Ok(())
}

/// Hands requests on, and acts itself on those that concern the statement that is running.
fn listen(socket: UnixStream, requests: Sender<Request>) {
    let lines = BufReader::new(socket).lines().map_while(Result::ok);
    for request in lines.map_while(|line| serde_json::from_str(&line).ok()) {
        STOPPED.store(matches!(request, Request::Stop | Request::Cancel), Ordering::Relaxed);
        match request {
            Request::Stop => {}
            Request::Cancel => api::cancel(),
            request => drop(requests.send(request)),
        }
    }
    drop(requests);
    STOPPED.store(true, Ordering::Relaxed);
    drop(std::thread::Builder::new().spawn(api::cancel));
    std::thread::sleep(LAST_WAIT);
    std::process::exit(1);
}

impl From<io::Error> for Diagnostic {
    fn from(error: io::Error) -> Self {
        Self::own(error.to_string())
    }
}

struct Helper {
    socket: UnixStream,
    /// Whole rows that are not yet sent.
    rows: Vec<u8>,
    part: Box<[u8; 1 << 16]>,
    dialect: Dialect,
}

impl Helper {
    fn answer(&mut self, connection: &Connection, request: Request) -> Result<u64, Diagnostic> {
        let mut statement;
        match request {
            Request::EndTransaction { commit } => return connection.end_transaction(commit).map(|()| 0),
            Request::Describe { sql, parameters } => {
                statement = connection.statement(parameters)?;
                statement.prepare(&sql)?;
                return self.send_columns(&statement).map(|_| 0);
            }
            Request::Run { sql, parameters } => {
                statement = connection.statement(parameters)?;
                statement.execute(&sql)?;
            }
            Request::Tables => {
                statement = connection.statement(Vec::new())?;
                statement.list_tables()?;
            }
            Request::PrimaryKey { schema, table } => {
                statement = connection.statement(Vec::new())?;
                statement.list_primary_key(&schema, &table)?;
            }
            Request::Connect { .. } | Request::Stop | Request::Cancel => return Ok(0),
        }
        let changed = self.send_results(&mut statement)?;
        statement.warnings.drain(..).try_for_each(|warning| self.reply(&Reply::Warning(warning)))?;
        Ok(changed)
    }

    /// Sends the first result that has columns, or else the outputs. Later ones are passed, since they may hold an error.
    fn send_results(&mut self, statement: &mut Statement<'_>) -> Result<u64, Diagnostic> {
        let (mut has_sent, mut changed) = (false, 0);
        loop {
            let decodings = if has_sent { Vec::new() } else { self.send_columns(statement)? };
            if decodings.is_empty() {
                changed += statement.rows_changed();
            } else {
                self.send_rows(statement, &decodings)?;
                has_sent = true;
            }
            if !statement.next_result()? {
                break;
            }
        }
        if !has_sent && statement.outputs().next().is_some() {
            self.reply(&Reply::Outputs)?;
            for output in statement.outputs() {
                let output = output?;
                self.rows.extend(output.map_or(-1, |bytes| bytes.len() as i32).to_be_bytes());
                self.rows.extend(output.unwrap_or_default());
            }
            self.flush_rows()?;
        }
        Ok(changed)
    }

    fn send_columns(&mut self, statement: &Statement<'_>) -> Result<Vec<Decoding>, Diagnostic> {
        let columns = statement.columns()?;
        let decodings: Vec<Decoding> = columns.iter().map(|column| Decoding::of(column, self.dialect)).collect();
        if !columns.is_empty() {
            self.reply(&Reply::Columns(
                columns.into_iter().map(|column| column.name).zip(decodings.clone()).collect(),
            ))?;
        }
        Ok(decodings)
    }

    /// Value by value, since drivers understate the widths that bound columns would need.
    fn send_rows(&mut self, statement: &mut Statement<'_>, decodings: &[Decoding]) -> Result<(), Diagnostic> {
        let c_types: Vec<i16> = decodings.iter().map(Decoding::c_type).collect();
        while statement.next_row()? {
            if STOPPED.load(Ordering::Relaxed) {
                return Err(Diagnostic::own("the statement was stopped"));
            }
            for (column, c_type) in (1..).zip(&c_types) {
                self.read_value(statement, column, *c_type)?;
            }
            if self.rows.len() >= FRAME_BYTES {
                self.flush_rows()?;
            }
        }
        Ok(self.flush_rows()?)
    }

    #[inline]
    fn read_value(&mut self, statement: &Statement<'_>, column: u16, c_type: i16) -> Result<(), Diagnostic> {
        let terminator = match c_type {
            c_type::CHAR => 1,
            c_type::WIDE_CHAR => 2,
            _ => 0,
        };
        let (start, room) = (self.rows.len() + 4, self.part.len() - terminator);
        self.rows.extend((-1_i32).to_be_bytes());
        while let Some(indicator) = statement.read(column, c_type, &mut self.part)? {
            let last_part = match usize::try_from(indicator) {
                _ if indicator == -1 => return Ok(()),
                _ if c_type == c_type::DOUBLE => Some(8),
                _ if c_type == c_type::FLOAT => Some(4),
                left => left.ok().filter(|left| *left <= room),
            };
            self.rows.extend_from_slice(&self.part[..last_part.unwrap_or(room)]);
            // Beyond this it is too large even as UTF-16, and reportd refuses it by its column's name.
            if last_part.is_some() || self.rows.len() - start > 2 * limits::CELL_BYTES + 4 {
                break;
            }
        }
        let length = (self.rows.len() - start) as i32;
        self.rows[start - 4..start].copy_from_slice(&length.to_be_bytes());
        Ok(())
    }

    fn flush_rows(&mut self) -> io::Result<()> {
        send_frame(&mut self.socket, ROWS_FRAME, &self.rows)?;
        self.rows.clear();
        Ok(())
    }

    fn reply(&mut self, reply: &Reply) -> io::Result<()> {
        send_frame(&mut self.socket, REPLY_FRAME, &serde_json::to_vec(reply)?)
    }
}

fn send_frame(socket: &mut UnixStream, tag: u8, content: &[u8]) -> io::Result<()> {
    let [a, b, c, d] = u32::try_from(content.len()).map_err(io::Error::other)?.to_be_bytes();
    socket.write_all(&[tag, a, b, c, d])?;
    socket.write_all(content)
}
