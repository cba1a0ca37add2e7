//! Requests on a session, and their cancelling.

use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::BytesMut;
use fallible_iterator::FallibleIterator;
use postgres_protocol::IsNull;
use postgres_protocol::message::backend::Message;
use postgres_protocol::message::frontend;

use super::error::{Error, Notice};
use super::options::{Host, Options};
use super::socket::Socket;
use super::wire::Wire;
use crate::fault::{Fault, Result};
use crate::source::decode::next_value;
use crate::source::watch::{LOOK_EVERY, Watch};

/// For a statement to end after a request. One can come too early, between two steps, so it is repeated.
const STOP_TIME: Duration = Duration::from_secs(1);
const STOP_REQUESTS: usize = 3;

pub struct Parameter {
    /// The server infers a type for 0.
    pub type_id: u32,
    pub is_binary: bool,
    pub bytes: Vec<u8>,
}

#[derive(Default)]
pub struct Description {
    pub parameters: usize,
    /// Each with its name and the id of its type.
    pub columns: Vec<(String, u32)>,
}

/// What a CancelRequest needs. It takes no account, so it works whatever role the session has.
pub struct CancelKey {
    pub options: Arc<Options>,
    pub host: Host,
    pub is_encrypted: bool,
    pub process: i32,
    pub secret: i32,
}

impl CancelKey {
    /// Returns once the server has acted, so that the request cannot hit a later statement.
    fn send(&self) -> Result<()> {
        let watch = Watch::for_clean_up();
        let wait = &mut || watch.check();
        let mut socket = Socket::connect(&self.host, &self.options, 2 * STOP_TIME, wait)?;
        if self.is_encrypted {
            socket = socket.encrypt(&self.host, &self.options, wait)?;
        }
        let mut request = BytesMut::new();
        frontend::cancel_request(self.process, self.secret, &mut request);
        socket.write_all(&request, wait)?;
        // The server's only answer is to hang up.
        drop(socket.read(&mut [0], wait));
        watch.check()
    }
}

/// A request on its way to being stopped.
struct Stopping {
    reason: Fault,
    next_request: Instant,
    requests: usize,
    is_unconfirmed: bool,
}

impl Stopping {
    fn new(reason: Fault) -> Self {
        Self { reason, next_request: Instant::now() + LOOK_EVERY, requests: 0, is_unconfirmed: false }
    }

    /// Fails when the server is not worth waiting for any longer.
    fn go_on(&mut self, key: &CancelKey) -> Result<()> {
        if Instant::now() < self.next_request {
            return Ok(());
        }
        if self.requests == STOP_REQUESTS || self.is_unconfirmed {
            return Err(self.reason.clone());
        }
        self.is_unconfirmed = key.send().is_err();
        (self.requests, self.next_request) = (self.requests + 1, Instant::now() + STOP_TIME);
        Ok(())
    }
}

pub struct Client {
    pub wire: Wire,
    key: CancelKey,
    /// It is out of step with the server, and takes no more requests.
    is_lost: bool,
}

impl Client {
    pub fn new(wire: Wire, key: CancelKey) -> Self {
        Self { wire, key, is_lost: false }
    }

    /// Runs our own SQL, and gives the first value of its last row.
    pub fn command(&mut self, sql: &str, watch: &Watch) -> Result<Option<String>, Error> {
        let (mut request, mut first) = (BytesMut::new(), None);
        frontend::query(sql, &mut request)?;
        self.exchange(request, watch, |message| {
            if let Message::DataRow(row) = message {
                first =
                    next_value(&mut row.buffer()).flatten().map(|bytes| String::from_utf8_lossy(bytes).into_owned());
            }
            Ok(())
        })?;
        Ok(first)
    }

    pub fn describe(&mut self, sql: &str, types: &[u32], watch: &Watch) -> Result<Description, Error> {
        let (mut request, mut description) = (BytesMut::new(), Description::default());
        frontend::parse("", sql, types.iter().copied(), &mut request)?;
        frontend::describe(b'S', "", &mut request)?;
        frontend::sync(&mut request);
        self.exchange(request, watch, |message| {
            match message {
                Message::ParameterDescription(body) => description.parameters = body.parameters().count()?,
                Message::RowDescription(body) => {
                    let columns = body.fields().map(|field| Ok((field.name().to_owned(), field.type_oid())));
                    description.columns = columns.collect()?;
                }
                _ => {}
            }
            Ok(())
        })?;
        Ok(description)
    }

    /// Counts the rows that the statement gave or changed. `binary` says for each column which form is wanted.
    pub fn execute(
        &mut self,
        sql: &str,
        parameters: &[Parameter],
        binary: impl Iterator<Item = bool>,
        watch: &Watch,
        mut on_row: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<u64, Error> {
        let (mut request, mut count) = (BytesMut::new(), 0);
        frontend::parse("", sql, parameters.iter().map(|parameter| parameter.type_id), &mut request)?;
        let formats = parameters.iter().map(|parameter| i16::from(parameter.is_binary));
        let write = |parameter: &Parameter, out: &mut BytesMut| {
            out.extend_from_slice(&parameter.bytes);
            Ok(IsNull::No)
        };
        frontend::bind("", "", formats, parameters, write, binary.map(i16::from), &mut request)
            .map_err(|_| Fault::failure("the statement has more parameters than PostgreSQL takes"))?;
        frontend::execute("", 0, &mut request)?;
        frontend::sync(&mut request);
        self.exchange(request, watch, |message| {
            match message {
                Message::DataRow(row) => on_row(row.buffer())?,
                Message::CommandComplete(body) => {
                    count = body.tag()?.rsplit(' ').next().and_then(|count| count.parse().ok()).unwrap_or(0);
                }
                _ => {}
            }
            Ok(())
        })?;
        Ok(count)
    }

    /// Sends a request, and reads its answer to the end even if it has to be stopped.
    fn exchange(
        &mut self,
        request: BytesMut,
        watch: &Watch,
        mut on_message: impl FnMut(Message) -> Result<(), Error>,
    ) -> Result<(), Error> {
        watch.check()?;
        if std::mem::replace(&mut self.is_lost, true) {
            return Err(Fault::passing("the connection was lost").into());
        }
        self.wire.output = request;
        self.wire.flush(&mut || watch.check())?;
        let (mut outcome, mut stopping) = (Ok(()), None::<Stopping>);
        loop {
            let message = self.wire.receive(&mut || match &mut stopping {
                Some(stopping) => stopping.go_on(&self.key),
                None => {
                    stopping = watch.check().err().map(Stopping::new);
                    Ok(())
                }
            })?;
            match message {
                Message::ReadyForQuery(_) => break,
                Message::ErrorResponse(body) => {
                    let notice = Box::new(Notice::read(body.fields()));
                    if matches!(notice.severity.as_str(), "FATAL" | "PANIC") {
                        return Err(Error::Server(notice));
                    }
                    outcome = outcome.and(Err(Error::Server(notice)));
                }
                Message::CopyInResponse(_) => return Err(Fault::failure("COPY has no standard input here").into()),
                message if outcome.is_ok() => {
                    if let Err(error) = on_message(message) {
                        let fault = Fault::from(error);
                        stopping.get_or_insert_with(|| Stopping::new(fault.clone()));
                        outcome = Err(fault.into());
                    }
                }
                _ => {}
            }
        }
        self.is_lost = stopping.as_ref().is_some_and(|stopping| stopping.is_unconfirmed);
        outcome.map_err(|error| stopping.map_or(error, |stopping| stopping.reason.into()))
    }
}

impl Drop for Client {
    /// Says goodbye, so that the server logs no lost client.
    fn drop(&mut self) {
        if !self.is_lost {
            let watch = Watch::for_clean_up();
            frontend::terminate(&mut self.wire.output);
            drop(self.wire.flush(&mut || watch.check()));
        }
    }
}
