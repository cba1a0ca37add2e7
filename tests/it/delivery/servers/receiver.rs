//! An HTTP server that records requests and gives prepared answers.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};
use std::thread;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ServerConfig, ServerConnection, StreamOwned};

use crate::support::setting;

#[derive(Clone, Debug)]
pub struct Request {
    /// Such as `POST /hook`.
    pub line: String,
    /// By their names in lower case.
    pub headers: HashMap<String, String>,
    pub body: Vec<u8>,
}

impl Request {
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_slice(&self.body).unwrap()
    }

    pub fn form(&self) -> HashMap<String, String> {
        url::form_urlencoded::parse(&self.body).into_owned().collect()
    }
}

/// A status, perhaps with header lines after it, and a body.
type Answer<'a> = (&'a str, &'a str);

pub struct Receiver {
    pub port: u16,
    pub url: String,
    requests: Arc<Mutex<Vec<Request>>>,
}

impl Receiver {
    /// Gives `answers` in turn, and the last one from then on.
    pub fn start(answers: &[Answer<'_>]) -> Self {
        Self::listen(answers, None)
    }

    /// With the certificate of the tests' private CA.
    pub fn with_tls(answers: &[Answer<'_>]) -> Self {
        let certificate = CertificateDer::from_pem_file(setting("TEST_CERT_FILE")).unwrap();
        let key = PrivateKeyDer::from_pem_file(setting("TEST_KEY_FILE")).unwrap();
        #[allow(deprecated, reason = "ring is the only provider in this build")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let builder = ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions().unwrap();
        let config = builder.with_no_client_auth().with_single_cert(vec![certificate], key).unwrap();
        Self::listen(answers, Some(Arc::new(config)))
    }

    pub fn requests(&self) -> Vec<Request> {
        self.requests.lock().unwrap().clone()
    }

    fn listen(answers: &[Answer<'_>], tls: Option<Arc<ServerConfig>>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let url = format!("{}://127.0.0.1:{port}", if tls.is_some() { "https" } else { "http" });
        let as_sent = |(status, body): &Answer<'_>| {
            format!("HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}", body.len())
        };
        let answers: Vec<String> = answers.iter().map(as_sent).collect();
        let receiver = Self { port, url, requests: Arc::default() };
        let requests = Arc::clone(&receiver.requests);
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let _ = match tls.clone().map(|tls| ServerConnection::new(tls).unwrap()) {
                    Some(tls) => serve(StreamOwned::new(tls, stream), &answers, &requests),
                    None => serve(stream, &answers, &requests),
                };
            }
        });
        receiver
    }
}

fn serve(mut stream: impl Read + Write, answers: &[String], requests: &Mutex<Vec<Request>>) -> io::Result<()> {
    let request = read_request(&mut BufReader::new(&mut stream))?;
    let mut requests = requests.lock().unwrap();
    let answer = &answers[requests.len().min(answers.len() - 1)];
    requests.push(request);
    stream.write_all(answer.as_bytes()).and_then(|()| stream.flush())
}

fn read_request(reader: &mut impl BufRead) -> io::Result<Request> {
    let mut lines = reader.lines();
    let line = lines.next().ok_or(io::ErrorKind::UnexpectedEof)??.replace(" HTTP/1.1", "");
    let mut headers = HashMap::new();
    while let Some((name, value)) = lines.next().ok_or(io::ErrorKind::UnexpectedEof)??.split_once(": ") {
        headers.insert(name.to_lowercase(), value.to_owned());
    }
    let mut body = vec![0; headers.get("content-length").map_or(0, |length| length.parse().unwrap())];
    reader.read_exact(&mut body)?;
    Ok(Request { line, headers, body })
}
