//! Files on their way out, to real servers on loopback.

mod definitions;
mod disk;
#[cfg(all(feature = "s3", feature = "sftp"))]
mod large;
mod mail;
mod oauth2;
mod oversize;
mod passwords;
#[cfg(feature = "s3")]
mod s3;
mod servers;
#[cfg(feature = "sftp")]
mod sftp;
mod smtp;
mod webhook;

use serde_json::Value;

use crate::support::{Project, finish, series};

const ONE_TRY: &str = "[retry]\nattempts = 1\n";
const ONE_ROW: &str = "SELECT 'Zoë' AS name";
const ONE_ROW_CSV: &str = "\u{feff}name\r\nZoë\r\n";
const TO_KIM: &str = "[[deliver]]\nvia = 'mail'\nformats = ['csv']\nto = 'kim@example.com'\n";

/// A query whose CSV is a little over this size, and halves when compressed.
fn noise(kilobytes: usize) -> String {
    series(kilobytes, "hex(randomblob(500)) AS noise")
}

fn curl(args: &[&str]) -> String {
    finish(std::process::Command::new("curl").args(["--silent", "--fail", "--noproxy", "*"]).args(args), 0).stdout
}

fn statuses(run: &Value) -> Vec<(&str, &str)> {
    let deliveries = run["deliveries"].as_array().unwrap().iter();
    deliveries.map(|delivery| (delivery["target"].as_str().unwrap(), delivery["status"].as_str().unwrap())).collect()
}

impl Project {
    /// A project whose report `r` has these `[[deliver]]` tables, and gives up after one try.
    fn delivering(sql: &str, deliveries: &str) -> Self {
        let project = Self::new();
        project.configure(ONE_TRY);
        project.report(sql, deliveries);
        project
    }

    #[track_caller]
    fn deliver(&self) -> Value {
        self.json(&["run-now", "r"])
    }

    /// What a run of `r` that must fail tells its user.
    #[track_caller]
    fn failed_delivery(&self) -> String {
        self.exits(1, &["run-now", "r"]).stderr
    }

    #[track_caller]
    fn failed_connect(&self) -> String {
        self.exits(1, &["check", "--connect"]).stderr
    }

    fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// Searches `printed`, the history, and every byte of the ledger and its kept files.
    #[track_caller]
    fn assert_never_told(&self, secret: &str, printed: &str) {
        assert!(!printed.contains(secret), "{printed}");
        assert!(!self.json(&["history"]).to_string().contains(secret));
        assert!(self.path("state/reportd.db").is_file());
        let mut paths = vec![self.path("state")];
        while let Some(path) = paths.pop() {
            match std::fs::read_dir(&path) {
                Ok(entries) => paths.extend(entries.map(|entry| entry.unwrap().path())),
                Err(_) => {
                    let bytes = std::fs::read(&path).unwrap();
                    assert!(memchr::memmem::find(&bytes, secret.as_bytes()).is_none(), "{secret} is in {path:?}");
                }
            }
        }
    }
}
