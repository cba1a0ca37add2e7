//! The protocol's messages on a socket.

use bytes::BytesMut;
use postgres_protocol::message::backend::Message;

use super::error::{Error, Notice};
use super::socket::{Socket, Wait};
use crate::fault::Warnings;

const READ_BYTES: usize = 64 << 10;

pub struct Wire {
    pub socket: Socket,
    /// Messages that the next [`Self::flush`] sends.
    pub output: BytesMut,
    input: BytesMut,
    chunk: Vec<u8>,
    pub warnings: Warnings,
    /// Whether the session's `IntervalStyle` is the default one, as the server last said.
    pub has_usual_intervals: bool,
}

impl Wire {
    pub fn new(socket: Socket, warnings: &Warnings) -> Self {
        let (output, input) = Default::default();
        Self {
            socket,
            output,
            input,
            chunk: vec![0; READ_BYTES],
            warnings: warnings.clone(),
            has_usual_intervals: true,
        }
    }

    pub fn flush(&mut self, wait: Wait<'_>) -> Result<(), Error> {
        Ok(self.socket.write_all(&std::mem::take(&mut self.output), wait)?)
    }

    /// The next message, apart from those that the server may send at any time.
    #[inline]
    pub fn receive(&mut self, wait: Wait<'_>) -> Result<Message, Error> {
        loop {
            match Message::parse(&mut self.input)? {
                None => {
                    // A socket that always has data would never ask.
                    wait()?;
                    let count = self.socket.read(&mut self.chunk, wait)?;
                    self.input.extend_from_slice(&self.chunk[..count]);
                }
                Some(Message::NoticeResponse(body)) => {
                    let notice = Notice::read(body.fields());
                    if notice.severity == "WARNING" {
                        self.warnings.add(format!("the database warns: {}", notice.message));
                    }
                }
                Some(Message::ParameterStatus(body)) => {
                    if body.name()? == "IntervalStyle" {
                        self.has_usual_intervals = body.value()? == "postgres";
                    }
                }
                Some(Message::NotificationResponse(_)) => {}
                Some(message) => return Ok(message),
            }
        }
    }
}
