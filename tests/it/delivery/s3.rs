//! Every test names its endpoint and gives its credentials, so that nothing looks for them beyond loopback.

use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde_json::json;

use super::servers::{Mishap, Receiver, Relay, Server, private_ca};
use super::{ONE_ROW, ONE_ROW_CSV, curl, noise};
use crate::support::{Project, assert_has, finish, free_port, setting};

const ANY_CREDENTIALS: &str = "access_key_id = 'id'\nsecret_access_key = 'not-the-one'\n";
const STORED: (&str, &str) = ("200 OK\r\nETag: \"1\"", "");

/// A new bucket on the server that `scripts/test` starts.
pub struct Bucket {
    name: String,
    port: u16,
}

impl Bucket {
    pub fn create() -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("test-{}-{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        let bucket = Self { name, port: url::Url::parse(&setting("TEST_S3_URL")).unwrap().port().unwrap() };
        bucket.request("", &["-X", "PUT"]);
        bucket
    }

    pub fn keys(&self) -> String {
        location(&self.name, self.port) + ANY_CREDENTIALS
    }

    pub fn request(&self, path: &str, options: &[&str]) -> String {
        let url = format!("http://127.0.0.1:{}/{}{path}", self.port, self.name);
        curl(&[&["--aws-sigv4", "aws:amz:us-east-1:s3", "--user", "id:secret", &url], options].concat())
    }

    fn is_empty(&self) -> bool {
        !(self.request("", &[]) + &self.request("?uploads=", &[])).contains("<Key>")
    }
}

fn location(bucket: &str, port: u16) -> String {
    format!("bucket = '{bucket}'\nendpoint = 'http://127.0.0.1:{port}'\nregion = 'us-east-1'\n")
}

pub fn upload(keys: &str) -> String {
    format!("[[deliver]]\nvia = 's3'\npath = 'in/r.csv'\n{keys}\n")
}

#[test]
#[ignore = "needs an S3 server"]
fn an_object_has_its_key_its_type_and_its_bytes() {
    let bucket = Bucket::create();
    let project = Project::delivering(ONE_ROW, &upload(&bucket.keys()).replace("in/r", "in/売上 a+b"));
    project.run(&["check", "--connect"]);
    assert!(bucket.is_empty());
    project.deliver();
    let answer = bucket.request("/in/%E5%A3%B2%E4%B8%8A%20a%2Bb.csv", &["--include"]);
    assert!(answer.contains("text/csv") && answer.ends_with(ONE_ROW_CSV), "{answer}");
}

#[test]
#[ignore = "needs an S3 server"]
fn a_large_object_goes_in_parts() {
    let bucket = Bucket::create();
    let project =
        Project::delivering(&noise(12_000), &(upload(&bucket.keys()) + "[[deliver]]\nvia = 'disk'\npath = 'r.csv'"));
    project.deliver();
    assert!(bucket.request("/in/r.csv", &[]) == project.read("r.csv"));
    // The ETag of an object ends in the number of its parts.
    assert_has(&bucket.request("/in/r.csv", &["--head"]), &["-3\""]);
}

#[test]
#[ignore = "needs an S3 server"]
fn a_missing_bucket_is_named() {
    let project = Project::delivering(ONE_ROW, &upload(&Bucket { name: "absent".into(), ..Bucket::create() }.keys()));
    assert_has(&project.failed_delivery(), &["the bucket absent", "NoSuchBucket"]);
    assert_has(&project.failed_connect(), &["reports/r.toml:", "NoSuchBucket"]);
}

#[test]
#[ignore = "needs moto"]
fn a_wrong_secret_is_refused_and_never_shown() {
    let server = Server::start("s3", &json!({ "bucket": "signed" }));
    let key = server.events("keys").remove(0);
    let keys = |secret: &serde_json::Value| {
        upload(&format!(
            "{}access_key_id = {}\nsecret_access_key = {secret}",
            location("signed", server.port),
            key["id"]
        ))
    };
    let project = Project::delivering(ONE_ROW, &keys(&json!("not-the-one")));
    let told = project.failed_delivery();
    assert_has(&told, &["403", "SignatureDoesNotMatch"]);
    project.assert_never_told("not-the-one", &told);
    project.report(ONE_ROW, &keys(&key["secret"]));
    project.run(&["retry", "1"]);
}

/// A run that knows nothing of the AWS set-up of this machine, and whose instance metadata is a closed port.
fn isolated_run(project: &Project) -> Command {
    let mut command = project.command(&["run-now", "r"]);
    let nowhere = format!("http://127.0.0.1:{}", free_port());
    command.env_clear().env("HOME", project.root()).env("AWS_METADATA_ENDPOINT", nowhere);
    command
}

#[test]
fn credentials_come_from_variables_before_a_profile() {
    let store = Receiver::start(&[STORED]);
    let project = Project::delivering(ONE_ROW, &upload(&location("b", store.port)));
    let profile = |name, id| format!("[{name}]\naws_access_key_id = {id}\naws_secret_access_key = x\n");
    project.write(".aws/credentials", profile("default", "usual") + &profile("other", "chosen"));
    finish(&mut isolated_run(&project), 0);
    finish(isolated_run(&project).env("AWS_PROFILE", "other"), 0);
    finish(isolated_run(&project).envs([("AWS_ACCESS_KEY_ID", "variable"), ("AWS_SECRET_ACCESS_KEY", "x")]), 0);
    let signers = store
        .requests()
        .into_iter()
        .map(|request| request.headers["authorization"].split(['=', '/']).nth(1).unwrap().to_owned());
    assert_eq!(signers.collect::<Vec<_>>(), ["usual", "chosen", "variable"]);
    assert_has(&finish(isolated_run(&project).env("AWS_PROFILE", "absent"), 1).stderr, &["profile absent"]);
}

#[test]
#[ignore = "needs the test certificate"]
fn a_private_ca_must_be_named() {
    let store = Receiver::with_tls(&[STORED]);
    let keys = location("b", store.port).replace("http:", "https:") + ANY_CREDENTIALS;
    let project = Project::delivering(ONE_ROW, &upload(&keys));
    assert_has(&project.failed_delivery(), &["certificate is not trusted", "ca_file"]);
    assert!(store.requests().is_empty());
    project.report(ONE_ROW, &upload(&(keys + &private_ca())));
    project.deliver();
    assert_eq!(store.requests()[0].line, "PUT /b/in/r.csv");
}

#[test]
fn a_busy_store_is_tried_again() {
    let store = Receiver::start(&[("503 Slow Down", "<Error><Code>SlowDown</Code></Error>"), STORED]);
    let project = Project::delivering(ONE_ROW, &upload(&(location("b", store.port) + ANY_CREDENTIALS)));
    project.configure("[retry]\ndelay = '50ms'");
    project.deliver();
    assert_eq!(store.requests()[1].body, ONE_ROW_CSV.as_bytes());
}

#[test]
#[ignore = "needs an S3 server"]
fn an_upload_that_is_cut_or_stalls_leaves_no_object_and_no_parts() {
    for (mishap, cause) in [(Mishap::Cut(500_000), "connection was lost"), (Mishap::Hang(500_000), "timed out")] {
        let bucket = Bucket::create();
        let relay = Relay::start(bucket.port, mishap);
        let keys = location(&bucket.name, relay.port) + ANY_CREDENTIALS + "timeout = '8s'";
        let project = Project::delivering(&noise(6_000), &upload(&keys));
        assert_has(&project.failed_delivery(), &["cannot upload in/r.csv", cause]);
        assert!(bucket.is_empty());
        relay.mend();
        project.run(&["retry", "1"]);
        assert_eq!(bucket.request("/in/r.csv", &[]).lines().count(), 6_001);
    }
}

#[test]
fn two_deliveries_to_one_bucket_use_their_own_credentials() {
    let receiver = Receiver::start(&[STORED]);
    let to = |team: &str| {
        let credentials = format!("access_key_id = '{team}'\nsecret_access_key = 'secret'\n");
        upload(&(location("shared", receiver.port) + &credentials)).replace("in/r", &format!("{team}/r"))
    };
    Project::delivering(ONE_ROW, &(to("north") + &to("south"))).deliver();
    let requests = receiver.requests();
    for team in ["north", "south"] {
        let request = requests.iter().find(|request| request.line == format!("PUT /shared/{team}/r.csv")).unwrap();
        assert_has(&request.headers["authorization"], &[&format!("Credential={team}/")]);
    }
}
