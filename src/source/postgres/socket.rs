//! Bytes to and from a server. No call blocks for long without asking its `wait` whether to go on.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream, ToSocketAddrs};
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use bytes::BytesMut;
use postgres_protocol::message::frontend;
use rustls::pki_types::ServerName;
use rustls::{ClientConnection, StreamOwned};
use socket2::SockRef;

use super::options::{Host, Options};
use crate::fault::{Fault, OrFail, Result};
use crate::source::tls::{self, Certificate};
use crate::source::watch::LOOK_EVERY;

/// Fails when it is time to give up.
pub type Wait<'a> = &'a mut dyn FnMut() -> Result<()>;

pub enum Socket {
    Tcp(TcpStream),
    Tls(Box<StreamOwned<ClientConnection, TcpStream>>),
    Unix(UnixStream),
}

trait Stream: Read + Write {}
impl<T: Read + Write> Stream for T {}

impl Socket {
    /// Without TLS so far.
    pub fn connect(host: &Host, options: &Options, limit: Duration, wait: Wait<'_>) -> Result<Self> {
        if let Some(file) = host.socket_file() {
            let stream = UnixStream::connect(file).map_err(fault)?;
            set_timeouts(&SockRef::from(&stream))?;
            return Ok(Self::Unix(stream));
        }
        let stream = connect_tcp(host.address.clone().unwrap_or_else(|| host.name.clone()), host.port, limit, wait)?;
        let socket = SockRef::from(&stream);
        set_timeouts(&socket)?;
        stream.set_nodelay(true).map_err(fault)?;
        if let Some(keepalive) = options.keepalive() {
            socket.set_tcp_keepalive(&keepalive).map_err(fault)?;
        }
        #[cfg(target_os = "linux")]
        if let Some(millis) = options.number("tcp_user_timeout") {
            socket.set_tcp_user_timeout(Some(Duration::from_millis(millis.into()))).map_err(fault)?;
        }
        Ok(Self::Tcp(stream))
    }

    /// Stays as it is if the server does not offer TLS.
    pub fn encrypt(mut self, host: &Host, options: &Options, wait: Wait<'_>) -> Result<Self> {
        let (mut request, mut answer) = (BytesMut::new(), [0]);
        frontend::ssl_request(&mut request);
        self.write_all(&request, wait)?;
        self.read(&mut answer, wait)?;
        match (answer, self) {
            ([b'S'], Self::Tcp(mut stream)) => {
                let mut config = options.tls().client_config()?;
                config.enable_sni = options.choice("sslsni") == "1";
                let name = ServerName::try_from(host.name.clone()).map_err(tls::failed)?;
                let mut session = ClientConnection::new(Arc::new(config), name).map_err(tls::failed)?;
                while session.is_handshaking() {
                    retry(wait, || session.complete_io(&mut stream))?;
                }
                Ok(Self::Tls(Box::new(StreamOwned::new(session, stream))))
            }
            ([b'N'], plain) => Ok(plain),
            ([b'E'], _) => Err(Fault::passing("the server cannot take a connection now")),
            _ => Err(Fault::failure("what answers there is not a PostgreSQL server")),
        }
    }

    pub fn is_encrypted(&self) -> bool {
        matches!(self, Self::Tls(_))
    }

    /// The address of the very server, where a name has several.
    pub fn peer(&self) -> Option<SocketAddr> {
        match self {
            Self::Tcp(stream) => stream.peer_addr().ok(),
            Self::Tls(stream) => stream.sock.peer_addr().ok(),
            Self::Unix(_) => None,
        }
    }

    /// What SCRAM binds to.
    pub fn certificate_hash(&self) -> Option<Vec<u8>> {
        let Self::Tls(stream) = self else { return None };
        Some(Certificate::parse(stream.conn.peer_certificates()?.first()?)?.end_point_hash())
    }

    /// At least one byte.
    pub fn read(&mut self, buffer: &mut [u8], wait: Wait<'_>) -> Result<usize> {
        match retry(wait, || self.stream().read(buffer))? {
            0 => Err(fault(ErrorKind::UnexpectedEof.into())),
            count => Ok(count),
        }
    }

    pub fn write_all(&mut self, mut bytes: &[u8], wait: Wait<'_>) -> Result<()> {
        while !bytes.is_empty() {
            bytes = &bytes[retry(wait, || self.stream().write(bytes))?..];
        }
        retry(wait, || self.stream().flush())
    }

    fn stream(&mut self) -> &mut dyn Stream {
        match self {
            Self::Tcp(stream) => stream,
            Self::Tls(stream) => stream.as_mut(),
            Self::Unix(stream) => stream,
        }
    }
}

fn set_timeouts(socket: &SockRef<'_>) -> Result<()> {
    socket.set_read_timeout(Some(LOOK_EVERY)).and(socket.set_write_timeout(Some(LOOK_EVERY))).map_err(fault)
}

/// On a thread of its own, since neither a look-up of a name nor a connect can be interrupted.
fn connect_tcp(name: String, port: u16, limit: Duration, wait: Wait<'_>) -> Result<TcpStream> {
    let connect = move || {
        let addresses: Vec<SocketAddr> = (name.as_str(), port).to_socket_addrs()?.collect();
        let mut outcome = Err(ErrorKind::AddrNotAvailable.into());
        for address in &addresses {
            outcome = outcome.or_else(|_| TcpStream::connect_timeout(address, limit / addresses.len() as u32));
        }
        outcome
    };
    let (sender, connected) = channel();
    std::thread::Builder::new().spawn(move || drop(sender.send(connect()))).or_fail(|| "cannot start a thread")?;
    loop {
        match connected.recv_timeout(LOOK_EVERY) {
            Ok(outcome) => return outcome.map_err(fault),
            Err(RecvTimeoutError::Timeout) => wait()?,
            Err(RecvTimeoutError::Disconnected) => return Err(fault(ErrorKind::NotConnected.into())),
        }
    }
}

fn retry<T>(wait: Wait<'_>, mut call: impl FnMut() -> io::Result<T>) -> Result<T> {
    loop {
        match call() {
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => wait()?,
            outcome => return outcome.map_err(fault),
        }
    }
}

fn fault(error: io::Error) -> Fault {
    match error.kind() {
        ErrorKind::InvalidData => tls::failed(error),
        ErrorKind::UnexpectedEof => Fault::passing("the server closed the connection"),
        _ => Fault::passing(format!("the connection failed: {error}")),
    }
}
