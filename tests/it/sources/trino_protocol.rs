//! Answers that a healthy Trino does not give, from a scripted server.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use serde_json::{Value, json};

use super::{failure, project_with, rows, warnings};
use crate::support::{assert_has, setting};

const QUERY: &str = "SELECT n FROM t";

struct Server {
    url: String,
    /// The head of each request, in lower case.
    requests: Arc<Mutex<Vec<String>>>,
}

impl Server {
    /// Gives `answers` in turn to the requests for [`QUERY`], and then the last for ever. `NEXT` is its own address.
    fn start(answers: Vec<(u16, Value)>, tls: Option<Arc<rustls::ServerConfig>>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (place, requests) = (listener.local_addr().unwrap(), Arc::<Mutex<Vec<String>>>::default());
        let (next, seen) = (format!("http{}://{place}/next", if tls.is_some() { "s" } else { "" }), requests.clone());
        let mut turn = 0;
        let mut answer = move |head: String, body: &str| {
            seen.lock().unwrap().push(head.to_lowercase());
            if body == "SELECT 1" {
                return (200, json!({ "id": "q" }).to_string());
            }
            let (status, page) = &answers[turn.min(answers.len() - 1)];
            turn += 1;
            (*status, page.to_string().replace("NEXT", &next))
        };
        std::thread::spawn(move || {
            for socket in listener.incoming().flatten() {
                let _ = match &tls {
                    Some(config) => {
                        let session = rustls::ServerConnection::new(config.clone()).unwrap();
                        converse(rustls::StreamOwned::new(session, socket), &mut answer)
                    }
                    None => converse(socket, &mut answer),
                };
            }
        });
        Self { url: format!("trino://kim@{place}/lake/sales"), requests }
    }
}

fn converse(stream: impl Read + Write, answer: &mut dyn FnMut(String, &str) -> (u16, String)) -> std::io::Result<()> {
    let (mut stream, mut head) = (BufReader::new(stream), String::new());
    while stream.read_line(&mut head)? > 2 {}
    let length = head.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    let mut body = vec![0; length.unwrap_or(0)];
    stream.read_exact(&mut body)?;
    let (status, page) = answer(head, &String::from_utf8_lossy(&body));
    write!(
        stream.get_mut(),
        "HTTP/1.1 {status} X\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{page}",
        page.len()
    )?;
    stream.get_mut().flush()
}

fn page(number: i32, next: Option<&str>) -> (u16, Value) {
    (200, json!({ "id": "q", "nextUri": next, "columns": [{ "name": "n", "type": "bigint" }], "data": [[number]] }))
}

#[test]
fn busy_answers_and_pages_without_rows_lose_nothing() {
    let queued = (200, json!({ "id": "q", "nextUri": "NEXT", "warnings": [{ "message": "many stages" }] }));
    let busy = |status| (status, Value::Null);
    let answers = vec![busy(503), queued, page(1, Some("NEXT")), busy(502), busy(429), page(2, None)];
    let project = project_with(&Server::start(answers, None).url, "");
    assert_has(&warnings(&project, "", QUERY), &["many stages"]);
    assert_eq!(project.csv(), [["n"], ["1"], ["2"]]);
}

#[test]
fn trouble_after_the_first_page_gives_no_short_report() {
    let failed = json!({ "id": "q", "error": { "message": "a worker was lost", "errorName": "REMOTE_HOST_GONE" } });
    for (answer, cause) in
        [((200, failed), "a worker was lost"), ((410, json!("gone")), "410"), ((200, json!({})), "not one of Trino's")]
    {
        let server = Server::start(vec![page(1, Some("NEXT")), answer], None);
        assert_has(&failure(&project_with(&server.url, ""), QUERY), &[cause]);
    }
}

#[test]
#[ignore = "needs the test certificates"]
fn a_password_and_a_token_go_only_through_verified_tls() {
    let chain = vec![CertificateDer::from_pem_file(setting("TEST_CERT_FILE")).unwrap()];
    let key = PrivateKeyDer::from_pem_file(setting("TEST_KEY_FILE")).unwrap();
    #[allow(deprecated, reason = "ring is the only provider that is built")]
    let config = Arc::new(rustls::ServerConfig::builder().with_no_client_auth().with_single_cert(chain, key).unwrap());
    let authority = format!("ca_file = {}", Value::from(setting("TEST_CA_FILE")));
    for (keys, header) in [("password = 'pw'", "basic a2ltonb3"), ("token = 'abc'", "bearer abc")] {
        let server = Server::start(vec![page(1, Some("NEXT")), page(2, None)], Some(config.clone()));
        assert_has(&failure(&project_with(&server.url, keys), QUERY), &["TLS", "ca_file"]);
        assert!(server.requests.lock().unwrap().is_empty());
        assert_eq!(rows(&project_with(&server.url, &format!("{keys}\n{authority}")), "", QUERY), [["1"], ["2"]]);
        server.requests.lock().unwrap().iter().for_each(|head| assert_has(head, &[header, "x-trino-catalog: lake"]));
    }
    let plain = Server::start(vec![page(2, None)], None);
    let next = plain.url.replace("trino://kim@", "http://");
    let server = Server::start(vec![page(1, Some(&next))], Some(config));
    assert_has(&failure(&project_with(&server.url, &format!("token = 'abc'\n{authority}")), QUERY), &["without TLS"]);
    assert!(plain.requests.lock().unwrap().is_empty());
}
