//! The bytes of an SMTP connection, each step under a time limit.

use std::io;
use std::sync::Arc;

use rustls::pki_types::ServerName;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;

use super::reply::Reply;
use crate::deliver::content::Content;
use crate::deliver::net::{self, Timeout};
use crate::fault::{Fault, OrFail, Result};

const LONGEST_LINE: u64 = 16 << 10;
const MOST_LINES: usize = 200;

trait Stream: AsyncRead + AsyncWrite + Send + Sync + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Sync + Unpin> Stream for T {}

pub struct Wire {
    stream: BufReader<Box<dyn Stream>>,
    timeout: Timeout,
    /// False from a command until its reply, and for good once the server has said that it closes.
    is_usable: bool,
}

impl Wire {
    pub async fn connect(host: &str, port: u16, timeout: Timeout) -> Result<Self> {
        let stream = timeout.wait(TcpStream::connect((host, port))).await?.map_err(io_fault)?;
        stream.set_nodelay(true).map_err(io_fault)?;
        Ok(Self { stream: BufReader::new(Box::new(stream)), timeout, is_usable: false })
    }

    /// Drops whatever was read ahead in plain text, which anyone on the way could have put there.
    pub async fn encrypt(self, host: &str, tls: rustls::ClientConfig) -> Result<Self> {
        let name = ServerName::try_from(host.to_owned()).or_fail(|| "cannot set up TLS")?;
        let handshake = tokio_rustls::TlsConnector::from(Arc::new(tls)).connect(name, self.stream.into_inner());
        let stream = self.timeout.wait(handshake).await?.map_err(io_fault)?;
        Ok(Self { stream: BufReader::new(Box::new(stream)), timeout: self.timeout, is_usable: false })
    }

    pub fn is_usable(&self) -> bool {
        self.is_usable
    }

    pub async fn greeting(&mut self) -> Result<Reply> {
        self.timeout.wait(self.read_reply()).await?
    }

    pub async fn command(&mut self, line: &str) -> Result<Reply> {
        self.write(format!("{line}\r\n").as_bytes()).await?;
        self.timeout.wait(self.read_reply()).await?
    }

    /// Writes a mail after DATA. After a fault it lacks its closing dot, so that none arrives cut short.
    pub async fn message(&mut self, mail: &Content, accept_timeout: Timeout) -> Result<Reply> {
        const WRITE_BYTES: usize = 32 << 10;
        self.is_usable = false;
        let (mut pending, mut starts_line) = (Vec::new(), true);
        for chunk in mail.chunks() {
            stuff_dots(&chunk.or_fail(|| "cannot read an attachment")?, &mut starts_line, &mut pending);
            if pending.len() >= WRITE_BYTES {
                self.write(&pending).await?;
                pending.clear();
            }
        }
        pending.extend_from_slice(if starts_line { b".\r\n" } else { b"\r\n.\r\n" });
        self.write(&pending).await?;
        accept_timeout.wait(self.read_reply()).await?
    }

    async fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.is_usable = false;
        let write = async { self.stream.write_all(bytes).await.and(self.stream.flush().await) };
        self.timeout.wait(write).await?.map_err(io_fault)
    }

    async fn read_reply(&mut self) -> Result<Reply> {
        const CLOSING: u16 = 421;
        let mut lines = Vec::new();
        while lines.len() < MOST_LINES {
            let mut bytes = Vec::new();
            if (&mut self.stream).take(LONGEST_LINE).read_until(b'\n', &mut bytes).await.map_err(io_fault)? == 0 {
                return Err(Fault::passing("the connection was lost"));
            }
            // Older servers answer in their own language, and in Latin-1.
            let line =
                String::from_utf8(bytes).unwrap_or_else(|odd| odd.as_bytes().iter().copied().map(char::from).collect());
            let code = line.get(..3).and_then(|code| code.parse().ok()).filter(|code| (200..600).contains(code));
            let Some(code) = code.filter(|_| line.ends_with('\n')) else {
                return Err(Fault::passing(format!("its answer is not SMTP: {}", net::quote(&line, []))));
            };
            lines.push(line.get(4..).unwrap_or_default().trim_end().to_owned());
            if !line[3..].starts_with('-') {
                self.is_usable = code != CLOSING;
                return Ok(Reply { code, lines });
            }
        }
        Err(Fault::passing("its answer does not end"))
    }
}

/// Doubles a dot at the start of a line, where it would end the mail.
fn stuff_dots(chunk: &[u8], starts_line: &mut bool, out: &mut Vec<u8>) {
    let mut copied = 0;
    for dot in memchr::memchr_iter(b'.', chunk) {
        if dot.checked_sub(1).map_or(*starts_line, |before| chunk[before] == b'\n') {
            out.extend_from_slice(&chunk[copied..=dot]);
            copied = dot;
        }
    }
    out.extend_from_slice(&chunk[copied..]);
    *starts_line = chunk.last().map_or(*starts_line, |last| *last == b'\n');
}

fn io_fault(error: io::Error) -> Fault {
    net::connection_fault(&error).caused_by(error)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_leading_dot_is_doubled_wherever_the_chunks_part() {
        let text = b".a.\r\n.\r\n..b\r\nc";
        for at in 0..=text.len() {
            let (mut out, mut starts_line) = (Vec::new(), true);
            [&text[..at], &text[at..]].into_iter().for_each(|chunk| stuff_dots(chunk, &mut starts_line, &mut out));
            assert_eq!((out.as_slice(), starts_line), (&b"..a.\r\n..\r\n...b\r\nc"[..], false));
        }
    }
}
