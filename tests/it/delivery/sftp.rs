//! OpenSSH serves this machine's files, so a test uploads into its own project.

use std::process::Command;

use serde_json::json;

use super::servers::{Mishap, Relay, Server};
use super::{ONE_ROW, ONE_ROW_CSV, noise};
use crate::support::{Project, assert_has, finish, setting};

fn key_path(name: &str) -> String {
    format!("{}/{name}", setting("TEST_SFTP_KEYS"))
}

pub fn sshd_port() -> u16 {
    setting("TEST_SFTP_PORT").parse().unwrap()
}

fn fingerprint(key: &str) -> String {
    let listed = finish(Command::new("ssh-keygen").args(["-lf", &key_path(&format!("{key}.pub"))]), 0).stdout;
    format!("fingerprint = '{}'\n", listed.split(' ').nth(1).unwrap())
}

fn key_file(name: &str) -> String {
    format!("key_file = '{}'\n", key_path(name))
}

pub fn right_keys() -> String {
    key_file("id_ed25519") + &fingerprint("host_ed25519")
}

fn sftp(port: u16, path: &str, keys: &str) -> String {
    let username = setting("TEST_SFTP_USER");
    format!(
        "[[deliver]]\nvia = 'sftp'\nhost = '127.0.0.1'\nport = {port}\nusername = '{username}'\npath = '{path}'\n{keys}\n"
    )
}

/// A delivery to `remote/new/r.csv` in the project.
pub fn upload(project: &Project, port: u16, keys: &str) -> String {
    sftp(port, project.path("remote/new/r.csv").to_str().unwrap(), keys)
}

fn uploading(sql: &str, port: u16, keys: &str) -> Project {
    let project = Project::delivering(sql, "");
    project.report(sql, &upload(&project, port, keys));
    project
}

#[test]
#[ignore = "needs sshd"]
fn each_kind_of_key_signs_in_and_the_file_is_replaced_whole() {
    for keys in [
        right_keys(),
        key_file("id_rsa") + &fingerprint("host_rsa"),
        key_file("id_locked") + &fingerprint("host_ed25519") + "key_passphrase = 'open sesame'",
    ] {
        let project = uploading(ONE_ROW, sshd_port(), &keys);
        project.run(&["check", "--connect"]);
        assert!(!project.path("remote").exists());
        project.deliver();
        project.write("remote/new/r.csv", "an older and longer file");
        project.deliver();
        assert_eq!(project.files_in("remote/new"), ["r.csv"]);
        assert_eq!(project.read("remote/new/r.csv"), ONE_ROW_CSV);
    }
}

#[test]
#[ignore = "needs sshd"]
fn known_hosts_must_hold_the_host_key() {
    let project = uploading(ONE_ROW, sshd_port(), &(key_file("id_ed25519") + "known_hosts = 'hosts'"));
    let line = |key| format!("[127.0.0.1]:{} {}", sshd_port(), std::fs::read_to_string(key_path(key)).unwrap());
    let right = line("host_ed25519.pub");
    for (hosts, cause) in [
        (String::new(), "is not known from hosts"),
        (line("id_ed25519.pub"), "does not match hosts"),
        (format!("{right}@revoked {right}"), "host key"),
    ] {
        project.write("hosts", hosts);
        assert_has(&project.failed_delivery(), &["host key SHA256:", cause]);
    }
    assert!(!project.path("remote").exists());

    project.write("hosts", format!("# a comment\n{}", line("host_rsa.pub")));
    project.deliver();
    finish(Command::new("ssh-keygen").arg("-Hf").arg(project.path("hosts")), 0);
    project.deliver();
}

#[test]
#[ignore = "needs sshd"]
fn a_wrong_host_key_or_private_key_uploads_nothing() {
    for (keys, cause) in [
        (key_file("id_ed25519") + &fingerprint("id_rsa"), "does not match `fingerprint`"),
        (key_file("host_ed25519") + &fingerprint("host_ed25519"), "it refused the key"),
        (key_file("id_locked") + &fingerprint("host_ed25519") + "key_passphrase = 'wrong'", "key_passphrase"),
    ] {
        let project = uploading(ONE_ROW, sshd_port(), &keys);
        assert_has(&project.failed_delivery(), &[cause]);
        assert!(!project.path("remote").exists());
    }
}

#[test]
#[ignore = "needs asyncssh"]
fn a_password_signs_in_and_a_wrong_one_is_never_shown() {
    for prompts in [false, true] {
        let server = Server::start("sftp", &json!({ "password": "sésame", "prompts": prompts }));
        let keys = |password| {
            sftp(server.port, "in/r.csv", &format!("{}ssh_password = '{password}'", fingerprint("host_ed25519")))
        };
        let project = Project::delivering(ONE_ROW, &keys("not-the-one"));
        let told = project.failed_delivery() + &project.failed_connect();
        assert_has(&told, &["cannot sign in", "refused the password"]);
        project.assert_never_told("not-the-one", &told);
        assert!(!server.folder.path().join("in").exists());

        project.report(ONE_ROW, &keys("sésame"));
        project.run(&["retry", "1"]);
        assert_eq!(std::fs::read_to_string(server.folder.path().join("in/r.csv")).unwrap(), ONE_ROW_CSV);
    }
}

#[test]
#[ignore = "needs asyncssh"]
fn a_file_is_replaced_on_a_server_whose_rename_replaces_nothing() {
    let server = Server::start("sftp", &json!({ "password": "x", "extensions": false }));
    let path = server.folder.path().join("r.csv");
    std::fs::write(&path, "old").unwrap();
    Project::delivering(ONE_ROW, &sftp(server.port, "~/r.csv", &(fingerprint("host_ed25519") + "ssh_password = 'x'")))
        .deliver();
    assert_eq!(std::fs::read_to_string(path).unwrap(), ONE_ROW_CSV);
    assert_eq!(std::fs::read_dir(&server.folder).unwrap().count(), 1);
}

#[test]
#[ignore = "needs sshd"]
fn a_server_that_never_answers_times_out() {
    let relay = Relay::start(sshd_port(), Mishap::Hang(0));
    assert_has(
        &uploading(ONE_ROW, relay.port, &(right_keys() + "timeout = '500ms'")).failed_delivery(),
        &["sftp://", "timed out"],
    );
}

#[test]
#[ignore = "needs sshd"]
fn an_upload_that_is_cut_or_stalls_leaves_the_old_file_and_a_retry_tidies_up() {
    for (mishap, cause) in [(Mishap::Cut(500_000), "connection was lost"), (Mishap::Hang(500_000), "timed out")] {
        let relay = Relay::start(sshd_port(), mishap);
        let project = uploading(&noise(3_000), relay.port, &(right_keys() + "timeout = '8s'"));
        project.write("remote/new/r.csv", "good");
        assert_has(&project.failed_delivery(), &["cannot upload", cause]);
        assert_eq!(project.read("remote/new/r.csv"), "good");
        relay.mend();
        project.run(&["retry", "1"]);
        assert_eq!(project.files_in("remote/new"), ["r.csv"]);
        assert_eq!(project.read("remote/new/r.csv").lines().count(), 3_001);
    }
}

#[test]
#[ignore = "needs sshd"]
fn a_file_in_the_place_of_the_folder_is_named() {
    let project = uploading(ONE_ROW, sshd_port(), &right_keys());
    project.write("remote", "not a folder");
    assert_has(&project.failed_connect(), &["remote is not a folder"]);
    assert_has(&project.failed_delivery(), &["cannot upload", "remote is not a folder"]);
}

#[test]
#[ignore = "needs sshd"]
fn two_deliveries_to_one_account_use_their_own_keys() {
    let project = Project::delivering(ONE_ROW, "");
    let to = |name: &str, keys: &str| sftp(sshd_port(), project.path(name).to_str().unwrap(), keys);
    let wrong_host = key_file("id_ed25519") + &fingerprint("id_rsa");
    project.report(ONE_ROW, &(to("remote/a.csv", &right_keys()) + &to("remote/b.csv", &wrong_host)));
    assert_has(&project.failed_delivery(), &["b.csv", "does not match `fingerprint`"]);
    assert_eq!(project.files_in("remote"), ["a.csv"]);

    project.report(ONE_ROW, &(to("remote/b.csv", &right_keys()) + &to("remote/c.csv", &wrong_host)));
    project.run(&["retry", "1"]);
    assert_eq!(project.files_in("remote"), ["a.csv", "b.csv"]);
}
