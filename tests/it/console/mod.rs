//! The console and the JSON API, over HTTP and in a browser.

mod accounts;
mod api;
mod choices;
mod guards;
mod operator;
mod pages;
mod tables;

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::Value;

use crate::support::*;

const TOKEN: &str = "a-token-that-is-long-enough";
const TO_DISK: &str = "[[deliver]]\nvia = 'disk'\nformats = ['csv']\npath = 'out/r.csv'";
const ENDLESS: &str = "WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s) SELECT max(i) AS n FROM s";

struct Console {
    _process: Background,
    port: u16,
    project: Project,
}

struct Reply {
    status: u16,
    head: String,
    body: String,
}

impl Console {
    /// `http` holds more keys of `[http]`.
    fn serve(project: Project, http: &str) -> Self {
        let config = project.read("config/reportd.toml");
        project.write("config/reportd.toml", format!("{config}\n[http]\nlisten = '127.0.0.1:0'\n{http}"));
        Self::start(project, &["serve"])
    }

    fn start(project: Project, args: &[&str]) -> Self {
        let process = project.spawn(args);
        let port = wait_for("the console", || {
            let log = project.read("background.log");
            log.split_once("http://127.0.0.1:")?.1.split_once('/')?.0.parse().ok()
        });
        Self { _process: process, port, project }
    }

    fn url(&self, path: &str) -> String {
        format!("http://127.0.0.1:{}{path}", self.port)
    }

    fn send(&self, request: &str, headers: &[&str], body: &str) -> TcpStream {
        let mut stream = TcpStream::connect(("127.0.0.1", self.port)).unwrap();
        let own_host = format!("Host: 127.0.0.1:{}", self.port);
        let host = headers.iter().all(|header| !header.starts_with("Host:")).then_some(own_host.as_str());
        let headers: String = headers.iter().copied().chain(host).map(|header| format!("{header}\r\n")).collect();
        let head =
            format!("{request} HTTP/1.1\r\n{headers}Connection: close\r\nContent-Length: {}\r\n\r\n", body.len());
        // The server may refuse a large body before it has all been written.
        let _ = stream.write_all([&head, body].concat().as_bytes());
        stream
    }

    /// `request` is a method and a path.
    fn ask(&self, request: &str, headers: &[&str], body: &str) -> Reply {
        let mut bytes = Vec::new();
        let _ = self.send(request, headers, body).read_to_end(&mut bytes);
        let text = String::from_utf8_lossy(&bytes);
        let (head, body) = text.split_once("\r\n\r\n").unwrap();
        Reply { status: head[9..12].parse().unwrap(), head: head.to_owned(), body: body.to_owned() }
    }

    fn get(&self, path: &str) -> Reply {
        self.ask(&format!("GET {path}"), &[], "")
    }

    fn post(&self, path: &str, body: &str) -> Reply {
        self.ask(&format!("POST {path}"), &[], body)
    }

    #[track_caller]
    fn await_status(&self, id: &Value, status: &str) -> Value {
        wait_for(status, || Some(self.get(&format!("/api/runs/{id}")).json()).filter(|run| run["status"] == status))
    }
}

impl Reply {
    #[track_caller]
    fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|error| panic!("{error} in {}", self.body))
    }

    #[track_caller]
    fn header(&self, name: &str) -> &str {
        self.head.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap()
    }
}

/// The report `r` on 230 people in three teams, whose `note` neither sorts nor filters.
fn people() -> Project {
    let project = Project::new();
    let rows = series(230, "i, 'Person ' || i, 'team ' || (i % 3), '<b>' || i || '</b>'");
    project.sqlite(&format!(
        "CREATE TABLE person (id INTEGER, name TEXT, team TEXT, note TEXT); INSERT INTO person {rows}"
    ));
    let params =
        "[params]\nleast = { type = 'integer', default = 1 }\nmore = { type = 'text', raw = true, default = '1 = 1' }";
    let columns = "columns = [{ field = 'id' }, { field = 'name' }, { field = 'team' }, { field = 'note', sortable = false, filterable = false }]";
    let sql = "SELECT * FROM person WHERE id >= #{least} AND ${more} ORDER BY id";
    project.report_with(params, sql, &format!("{columns}\n{TO_DISK}"));
    project
}
