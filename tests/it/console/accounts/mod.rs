//! Users, roles, own rows and the audit.

mod audit;
mod own_rows;
mod readers;
mod routes;
mod signing_in;

use std::process::Stdio;
use std::sync::LazyLock;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::*;

const PASSWORD: &str = "correct horse";
const FORM: &str = "Content-Type: application/x-www-form-urlencoded";
const ADMIN: &str = "Authorization: Bearer a-token-that-is-long-enough";
const MONITOR: &str = "Authorization: Bearer a-token-that-may-only-look";

static HASH: LazyLock<String> = LazyLock::new(|| hash_of(PASSWORD));

fn hash_of(password: &str) -> String {
    let project = Project::empty();
    let mut hashing = project.command(&["hash-password"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    writeln!(hashing.stdin.take().unwrap(), "{password}").unwrap();
    String::from_utf8(hashing.wait_with_output().unwrap().stdout).unwrap().trim().to_owned()
}

fn basic(user: &str) -> String {
    basic_with(user, PASSWORD)
}

fn basic_with(user: &str, password: &str) -> String {
    format!("Authorization: Basic {}", STANDARD.encode(format!("{user}:{password}")))
}

/// The report `open` is for all, `wages` for the role `hr`, and `mine` shows each user their own rows.
fn company() -> Project {
    let project = Project::new();
    project
        .sqlite("CREATE TABLE deal (owner, client); INSERT INTO deal VALUES ('seller', 'Acme'), ('agent', 'Globex')");
    let own = "[params]\nme = { type = 'text', from_user = true }";
    for (name, head, sql) in [
        ("open", "title = 'Opening hours'", "SELECT 9 AS opens"),
        ("wages", "title = 'Wages'\naccess = ['hr']", "SELECT 'confidential' AS pay"),
        ("mine", &format!("title = 'My deals'\n{own}"), "SELECT client FROM deal WHERE owner = #{me}"),
    ] {
        let to_disk = TO_DISK.replace("r.csv", "{{ report }}.csv");
        project.write(&format!("reports/{name}.toml"), format!("{head}\n[[section]]\nsql = \"{sql}\"\n{to_disk}"));
    }
    project
}

impl Console {
    /// `http` holds more keys of `[http]`.
    fn with_accounts(project: Project, http: &str) -> Self {
        let user = |name, keys| format!("users.{name} = {{ password_hash = '{}', {keys} }}\n", *HASH);
        let accounts = [
            format!("token = '{TOKEN}'\ntokens.monitor = {{ token = 'a-token-that-may-only-look' }}\n"),
            user("seller", "roles = ['sales'], can = 'run'"),
            user("agent", "roles = ['sales'], can = 'run'"),
            user("payroll", "roles = ['hr'], can = 'run'"),
            user("auditor", "roles = ['hr']"),
        ];
        Self::serve(project, &(accounts.concat() + http))
    }

    fn get_as(&self, who: &str, path: &str) -> Reply {
        self.ask(&format!("GET {path}"), &[who], "")
    }

    /// Runs a report to its end, and gives the run's number.
    #[track_caller]
    fn run_as(&self, who: &str, report: &str) -> i64 {
        let id = self.ask(&format!("POST /api/reports/{report}/runs"), &[who], "{}").json()["id"].as_i64().unwrap();
        wait_for("the run", || (self.get_as(who, &format!("/api/runs/{id}")).json()["stage"] == "done").then_some(id))
    }

    /// The `Cookie` header of a new session.
    #[track_caller]
    fn sign_in(&self, user: &str) -> String {
        let reply = self.ask("POST /sign-in", &[FORM], &format!("user={user}&password=correct+horse"));
        format!("Cookie: {}", reply.header("set-cookie").split(';').next().unwrap())
    }

    #[track_caller]
    fn edit_config(&self, edit: impl Fn(&str) -> String) {
        self.project.write("config/reportd.toml", edit(&self.project.read("config/reportd.toml")));
    }
}
