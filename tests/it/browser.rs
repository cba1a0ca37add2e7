//! Headless Chromium, driven through chromedriver's WebDriver protocol.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::MetadataExt;
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{Background, free_port, wait_for};

pub const TAB: &str = "\u{e004}";
pub const ENTER: &str = "\u{e007}";
/// Stays down for the rest of one [`Browser::press`].
pub const SHIFT: &str = "\u{e008}";

/// One window, which closes when dropped.
pub struct Browser {
    port: u16,
    /// The path of the session's commands.
    session: String,
    _driver: Background,
    _scratch: TempDir,
}

impl Browser {
    pub fn start() -> Self {
        let (port, scratch) = (free_port(), tempfile::tempdir().unwrap());
        let mut driver = Command::new("chromedriver");
        driver.arg(format!("--port={port}")).env("TMPDIR", scratch.path()).stdout(Stdio::null()).stderr(Stdio::null());
        let driver = Background(driver.spawn().expect("chromedriver is not installed: run scripts/test"));
        wait_for("chromedriver", || TcpStream::connect(("127.0.0.1", port)).ok());

        let mut args = vec!["--headless", "--disable-background-networking", "--disable-dev-shm-usage"];
        // Chromium's sandbox refuses to start as root.
        if scratch.path().metadata().unwrap().uid() == 0 {
            args.push("--no-sandbox");
        }
        let mut browser = Self { port, session: "/session".to_owned(), _driver: driver, _scratch: scratch };
        let options = json!({"goog:chromeOptions": {"args": args}, "goog:loggingPrefs": {"browser": "SEVERE"}});
        let session = browser.post("", json!({"capabilities": {"alwaysMatch": options}}));
        browser.session = format!("/session/{}", session["sessionId"].as_str().unwrap());
        browser.resize(1200, 800);
        browser
    }

    fn request(&self, method: &str, path: &str, body: &str) -> std::io::Result<Value> {
        let mut stream = TcpStream::connect(("127.0.0.1", self.port))?;
        let head = format!("{method} {}{path} HTTP/1.1\r\nHost: 127.0.0.1:{}", self.session, self.port);
        stream.write_all(format!("{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len()).as_bytes())?;
        let mut reply = BufReader::new(stream);
        let headers = reply.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
        let length =
            headers.filter_map(|line| line.to_lowercase().strip_prefix("content-length:")?.trim().parse().ok());
        let length = length.fold(0, u64::max);
        Ok(serde_json::from_reader::<_, Value>(reply.take(length))?["value"].take())
    }

    #[track_caller]
    fn post(&self, path: &str, body: Value) -> Value {
        let value = self.request("POST", path, &body.to_string()).unwrap();
        assert!(value["error"].is_null(), "{path} {body}: {}", value["message"]);
        value
    }

    #[track_caller]
    fn element(&self, selector: &str) -> String {
        let found = self.post("/element", json!({"using": "css selector", "value": selector}));
        format!("/element/{}", found.as_object().unwrap().values().next().unwrap().as_str().unwrap())
    }

    /// Sends a command of Chromium's DevTools protocol.
    #[track_caller]
    pub fn devtools(&self, command: &str, params: Value) -> Value {
        self.post("/goog/cdp/execute", json!({"cmd": command, "params": params}))
    }

    #[track_caller]
    pub fn open(&self, url: &str) {
        self.post("/url", json!({"url": url}));
    }

    pub fn resize(&self, width: u32, height: u32) {
        let metrics = json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false});
        self.devtools("Emulation.setDeviceMetricsOverride", metrics);
    }

    #[track_caller]
    pub fn click(&self, selector: &str) {
        self.post(&format!("{}/click", self.element(selector)), json!({}));
    }

    /// Replaces what a field holds.
    #[track_caller]
    pub fn type_into(&self, selector: &str, keys: &str) {
        let field = self.element(selector);
        self.post(&format!("{field}/clear"), json!({}));
        self.post(&format!("{field}/value"), json!({"text": keys}));
    }

    /// Presses keys wherever the focus is.
    #[track_caller]
    pub fn press(&self, keys: &[&str]) {
        let strokes = keys.iter().flat_map(|key| [("keyDown", key), ("keyUp", key)]);
        let strokes = strokes.filter(|stroke| *stroke != ("keyUp", &SHIFT)).chain([("keyUp", &SHIFT)]);
        let actions: Vec<Value> = strokes.map(|(kind, key)| json!({"type": kind, "value": key})).collect();
        self.post("/actions", json!({"actions": [{"type": "key", "id": "keyboard", "actions": actions}]}));
    }

    /// The value of a JavaScript expression.
    #[track_caller]
    pub fn eval(&self, expression: &str) -> Value {
        self.post("/execute/sync", json!({"script": format!("return ({expression})"), "args": []}))
    }

    /// Waits until a JavaScript expression is true.
    #[track_caller]
    pub fn wait_for(&self, expression: &str) {
        wait_for(expression, || (self.eval(&format!("Boolean({expression})")) == true).then_some(()));
    }

    /// The text of each match that is displayed.
    #[track_caller]
    pub fn texts(&self, selector: &str) -> Vec<String> {
        let matches = format!("[...document.querySelectorAll({})]", Value::from(selector));
        let texts = self.eval(&format!("{matches}.filter(it => it.checkVisibility()).map(it => it.textContent)"));
        serde_json::from_value(texts).unwrap()
    }

    /// Script errors, failed loads and breaches of the security policy since the last call.
    pub fn errors(&self) -> Vec<String> {
        let entries = self.post("/se/log", json!({"type": "browser"}));
        entries.as_array().unwrap().iter().map(|entry| entry["message"].to_string()).collect()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = self.request("DELETE", "", "");
    }
}
