//! Servers of one test's own, which can be made to misbehave.

mod receiver;
mod relay;

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub use receiver::Receiver;
pub use relay::{Mishap, Relay};

use crate::support::{Background, Mail, setting};

/// One of the Python servers in this folder. It ends with its input, so it outlives no test.
pub struct Server {
    pub port: u16,
    _process: Background,
    pub folder: TempDir,
}

impl Server {
    /// `options` are the fields of the script's `Options`.
    pub fn start(script: &str, options: &Value) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let script = format!("{}/tests/it/delivery/servers/{script}.py", env!("CARGO_MANIFEST_DIR"));
        let mut command = Command::new(setting("TEST_PYTHON"));
        command.args(["-W", "ignore", &script]).arg(options.to_string()).current_dir(&folder);
        let mut process = Background(command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
        let port = BufReader::new(process.0.stdout.take().unwrap()).lines().next().expect("the server did not start");
        Self { port: port.unwrap().parse().unwrap(), _process: process, folder }
    }

    /// What the server has recorded under `kind`, in order.
    pub fn events(&self, kind: &str) -> Vec<Value> {
        let log = std::fs::read_to_string(self.folder.path().join(format!("{kind}.jsonl"))).unwrap_or_default();
        log.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub fn mails(&self) -> Vec<Mail> {
        let mail = |event: Value| Mail {
            arrived: jiff::Timestamp::now(),
            recipients: serde_json::from_value(event["recipients"].clone()).unwrap(),
            raw: event["raw"].as_str().unwrap().into(),
        };
        self.events("mails").into_iter().map(mail).collect()
    }
}

/// A config whose `[mail]` is this port of loopback, and has `keys` too.
pub fn mail_config(port: u16, keys: &str) -> String {
    format!("{}[mail]\nfrom = 'reports@example.com'\nhost = '127.0.0.1'\nport = {port}\n{keys}\n", super::ONE_TRY)
}

/// The key that trusts the certificate of the tests' servers.
pub fn private_ca() -> String {
    format!("ca_file = '{}'\n", setting("TEST_CA_FILE"))
}
