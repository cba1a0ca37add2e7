//! A plain SMTP listener on loopback.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

#[derive(Clone, Debug)]
pub struct Mail {
    pub recipients: Vec<String>,
    pub raw: Vec<u8>,
    pub arrived: jiff::Timestamp,
}

impl Mail {
    pub fn parsed(&self) -> mail_parser::Message<'_> {
        mail_parser::MessageParser::default().parse(&self.raw).unwrap()
    }
}

#[derive(Default)]
struct State {
    received: Vec<Mail>,
    refusals: HashMap<String, String>,
    connections: usize,
}

#[derive(Clone)]
pub struct Mailbox {
    pub port: u16,
    state: Arc<Mutex<State>>,
}

impl Mailbox {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mailbox = Self { port: listener.local_addr().unwrap().port(), state: Arc::default() };
        let accepting = mailbox.clone();
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let mailbox = accepting.clone();
                thread::spawn(move || mailbox.converse(&stream));
            }
        });
        mailbox
    }

    /// `[retry]` and `[mail]` for the config. Keys that follow belong to `[mail]`.
    pub fn config(&self) -> String {
        format!(
            "[retry]\nattempts = 3\ndelay = \"200ms\"\n[mail]\nfrom = \"reports@example.com\"\ntransport = \"smtp\"\n\
             host = \"127.0.0.1\"\nport = {}\ntls = \"none\"\n",
            self.port
        )
    }

    /// Answers this recipient with `reply` until [`Self::accept_all`].
    pub fn refuse(&self, address: &str, reply: &str) {
        self.state.lock().unwrap().refusals.insert(address.to_owned(), reply.to_owned());
    }

    pub fn accept_all(&self) {
        self.state.lock().unwrap().refusals.clear();
    }

    pub fn received(&self) -> Vec<Mail> {
        self.state.lock().unwrap().received.clone()
    }

    pub fn to(&self, address: &str) -> Vec<Mail> {
        self.received().into_iter().filter(|mail| mail.recipients.iter().any(|to| to == address)).collect()
    }

    pub fn connections(&self) -> usize {
        self.state.lock().unwrap().connections
    }

    fn converse(&self, mut stream: &TcpStream) -> io::Result<()> {
        self.state.lock().unwrap().connections += 1;
        let (mut reader, mut recipients) = (BufReader::new(stream), Vec::new());
        let mut reply = "220 ready".to_owned();
        loop {
            stream.write_all(format!("{reply}\r\n").as_bytes())?;
            let mut line = String::new();
            reader.read_line(&mut line)?;
            reply = "250 OK".to_owned();
            match line.get(..4).unwrap_or("QUIT").to_uppercase().as_str() {
                "MAIL" | "RSET" => recipients.clear(),
                "RCPT" => {
                    let address = line.split(['<', '>']).nth(1).unwrap_or_default();
                    match self.state.lock().unwrap().refusals.get(address) {
                        Some(refusal) => reply.clone_from(refusal),
                        None => recipients.push(address.to_owned()),
                    }
                }
                "DATA" => {
                    stream.write_all(b"354 go on\r\n")?;
                    let raw = read_message(&mut reader)?;
                    let mail =
                        Mail { recipients: std::mem::take(&mut recipients), raw, arrived: jiff::Timestamp::now() };
                    self.state.lock().unwrap().received.push(mail);
                }
                "QUIT" => return stream.write_all(b"221 bye\r\n"),
                _ => {}
            }
        }
    }
}

fn read_message(reader: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let mut message = Vec::new();
    loop {
        let mut line = Vec::new();
        reader.read_until(b'\n', &mut line)?;
        match line.as_slice() {
            b"" => return Err(io::ErrorKind::UnexpectedEof.into()),
            b".\r\n" => return Ok(message),
            line => message.extend(line.strip_prefix(b".").unwrap_or(line)),
        }
    }
}
