//! A URL that works in psql works here, and one that psql refuses is refused.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::path::Path;
use std::process::Command;

use super::{failure, project_with, rows};
use crate::support::{Background, Database, Project, assert_has, finish, free_port, wait_for};

const ENCRYPTED: &str = "SELECT ssl::int FROM pg_stat_ssl WHERE pid = pg_backend_pid()";
/// As PostgreSQL's manual makes them: an authority, a certificate of version 1 from it, and one that signs itself.
const CERTIFICATES: &str = "
    new='openssl req -new -nodes -newkey rsa:2048 -days 2'
    $new -x509 -subj /CN=root -keyout root.key -out root.crt
    $new -x509 -subj /CN=root -keyout impostor.key -out impostor.crt
    $new -subj /CN=localhost -keyout old.key | openssl x509 -req -CA root.crt -CAkey root.key -days 2 -out old.crt
    $new -x509 -sha384 -subj /CN=other -addext subjectAltName=IP:127.0.0.1 -keyout own.key -out own.crt
    chmod 600 *.key";
const RULES: &str = "
    hostssl all scram all scram-sha-256
    host all hashed all md5
    hostnossl all plain all trust
    host all postgres all trust";

/// A server with settings of its own, started by the account that runs the shared one.
struct Server {
    _process: Background,
    port: u16,
    folder: Project,
}

impl Server {
    fn start(certificate: &str) -> Self {
        let shared = Database::postgres();
        let bin = shared.execute("SELECT setting FROM pg_config WHERE name = 'BINDIR'").remove(0);
        let owner = fs::metadata(&shared.execute("SHOW data_directory")[0]).unwrap();
        let (folder, port) = (Project::empty(), free_port());
        chown(folder.root(), Some(owner.uid()), None).unwrap();
        let command = |program: &str| {
            let mut command = Command::new(program);
            std::os::unix::process::CommandExt::uid(&mut command, owner.uid()).current_dir(folder.root());
            command
        };
        finish(command("sh").args(["-ec", CERTIFICATES]), 0);
        finish(command(&format!("{bin}/initdb")).args(["-U", "postgres", "--locale=C", "-E", "UTF8", "-N", "data"]), 0);
        folder.write("data/pg_hba.conf", RULES);
        let files = format!("--ssl-cert-file=../{certificate}.crt --ssl-key-file=../{certificate}.key");
        let mut start = command(&format!("{bin}/postgres"));
        start.args(format!("-D data -h 127.0.0.1 -p {port} -F --ssl=on {files} --unix-socket-directories=").split(' '));
        let process = Background(start.stderr(std::process::Stdio::null()).spawn().unwrap());
        let mut is_ready = Command::new(format!("{bin}/pg_isready"));
        is_ready.args(["-h", "127.0.0.1", "-p", &port.to_string()]);
        wait_for("PostgreSQL", || is_ready.output().unwrap().status.success().then_some(()));
        Database { url: format!("postgres://postgres@127.0.0.1:{port}/postgres?sslmode=disable") }.execute(
            "CREATE ROLE plain LOGIN; CREATE ROLE scram LOGIN PASSWORD 'se:cret';
             SET password_encryption = md5; CREATE ROLE hashed LOGIN PASSWORD 'secret'",
        );
        Self { _process: process, port, folder }
    }

    /// Each case is an account with its host, the URL's options, and whether it is encrypted or else why it fails.
    fn assert_like_psql(&self, cases: &[(&str, &str, Result<bool, &str>)]) {
        for (account, options, expected) in cases {
            let options = options.replace("{}", &self.folder.root().to_string_lossy());
            let url = format!("postgres://{account}:{}/postgres?{options}", self.port);
            let psql = Command::new("psql").args(["-XAtw", "-c", ENCRYPTED, &url]).output().unwrap();
            assert_eq!(psql.status.success(), expected.is_ok(), "psql {url}");
            let project = project_with(&url, "");
            match expected {
                Ok(is_encrypted) => {
                    assert_eq!(rows(&project, "", ENCRYPTED), [[u8::from(*is_encrypted).to_string()]], "{url}")
                }
                Err(cause) => assert_has(&failure(&project, ENCRYPTED), &[cause]),
            }
        }
    }
}

fn write_private(file: &Path, text: &str) {
    fs::write(file, text).unwrap();
    fs::set_permissions(file, fs::Permissions::from_mode(0o600)).unwrap();
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_certificate_of_version_1_is_checked_by_its_issuer_and_its_common_name() {
    Server::start("old").assert_like_psql(&[
        ("postgres@127.0.0.1", "sslmode=require", Ok(true)),
        ("postgres@127.0.0.1", "sslmode=require&ssl_max_protocol_version=TLSv1.2", Ok(true)),
        ("postgres@127.0.0.1", "sslmode=verify-ca&sslrootcert={}/root.crt", Ok(true)),
        ("postgres@localhost", "sslmode=verify-full&sslrootcert={}/root.crt", Ok(true)),
        ("postgres@127.0.0.1", "sslmode=verify-full&sslrootcert={}/root.crt", Err("TLS")),
        ("postgres@localhost", "sslmode=verify-full&sslrootcert={}/impostor.crt", Err("TLS")),
        ("postgres@localhost", "sslmode=require&sslrootcert={}/impostor.crt", Err("TLS")),
    ]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn passwords_channel_binding_and_a_certificate_that_signs_itself() {
    let server = Server::start("own");
    write_private(&server.folder.path("pass"), "# none\nother:*:*:*:wrong\n127.0.0.1:*:*:scram:se\\:cret\n");
    server.assert_like_psql(&[
        ("postgres@127.0.0.1", "sslmode=verify-full&sslrootcert={}/own.crt", Ok(true)),
        ("postgres@localhost", "sslmode=verify-full&sslrootcert={}/own.crt", Err("TLS")),
        ("postgres@127.0.0.1", "sslmode=verify-ca&sslrootcert={}/root.crt", Err("TLS")),
        ("scram:se%3Acret@127.0.0.1", "channel_binding=require", Ok(true)),
        ("scram:se%3Acret@127.0.0.1", "channel_binding=disable", Ok(true)),
        ("scram@127.0.0.1", "passfile={}/pass", Ok(true)),
        ("scram:wrong@127.0.0.1", "", Err("password authentication failed")),
        ("scram@127.0.0.1", "", Err("asks for a password")),
        ("hashed:secret@127.0.0.1", "keepalives_idle=5&gssencmode=disable", Ok(true)),
        ("hashed:secret@127.0.0.1", "channel_binding=require", Err("channel binding")),
        ("postgres@127.0.0.1", "channel_binding=require", Err("channel binding")),
        ("plain@127.0.0.1", "", Ok(false)),
        ("plain@127.0.0.1", "sslmode=require", Err("pg_hba.conf")),
    ]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_first_host_that_fits_is_taken() {
    let url = Database::postgres().url.replace('@', &format!("@127.0.0.1:{},", free_port()));
    assert_eq!(rows(&project_with(&format!("{url}?target_session_attrs=read-write"), ""), "", "SELECT 1"), [["1"]]);
    assert_eq!(rows(&project_with(&format!("{url}?target_session_attrs=prefer-standby"), ""), "", "SELECT 1"), [["1"]]);
    assert_has(&failure(&project_with(&format!("{url}?target_session_attrs=standby"), ""), "SELECT 1"), &["refused"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_service_file_and_the_environment_fill_in_the_url() {
    let url = url::Url::parse(&Database::postgres().url).unwrap();
    let (name, port) = (&url.path()[1..], url.port().unwrap());
    let project = project_with("postgres://?service=shop", "");
    project.write("services", format!("[other]\nport=1\n[shop]\nhost=127.0.0.1\nport={port}\ndbname={name}\n"));
    project.report("SELECT current_database() AS name", "");
    let mut run = project.command(&["run-now", "r", "--out", "preview", "--format", "csv"]);
    finish(run.env("PGSERVICEFILE", project.path("services")).env("PGUSER", "postgres").env("PGPORT", "1"), 0);
    assert_eq!(project.csv(), [["name"], [name]]);
}
