use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};

use serde_json::Value;
use tempfile::TempDir;

/// A project in a scratch folder, with an empty SQLite database `data.db` as its one data source.
pub struct Project {
    folder: TempDir,
}

pub struct Output {
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error} in:\n{}", self.stdout))
    }
}

impl Project {
    pub fn new() -> Self {
        let project = Self::empty();
        project.sqlite("PRAGMA user_version = 1");
        project.configure("");
        project
    }

    /// A folder with nothing in it.
    pub fn empty() -> Self {
        Self { folder: tempfile::tempdir().unwrap() }
    }

    pub fn root(&self) -> &Path {
        self.folder.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The sorted names in a folder, or none if it does not exist.
    pub fn files_in(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn configure(&self, extra: &str) {
        self.configure_url("sqlite:data.db", extra);
    }

    pub fn configure_url(&self, url: &str, extra: &str) {
        self.write("config/reportd.toml", format!("{extra}\n[datasources.main]\nurl = {}\n", Value::from(url)));
    }

    pub fn database(&self) -> rusqlite::Connection {
        rusqlite::Connection::open(self.path("data.db")).unwrap()
    }

    pub fn sqlite(&self, script: &str) {
        self.database().execute_batch(script).unwrap();
    }

    /// Writes the report `r`. `rest` follows the section's `sql`: more of its keys, then any further tables.
    pub fn report(&self, sql: &str, rest: &str) {
        self.report_with("", sql, rest);
    }

    /// `head` stands before the section.
    pub fn report_with(&self, head: &str, sql: &str, rest: &str) {
        let sql = Value::from(sql);
        self.write("reports/r.toml", format!("title = \"Check\"\n{head}\n[[section]]\nsql = {sql}\n{rest}\n"));
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_reportd"));
        command.args(args).current_dir(self.root());
        command
    }

    #[track_caller]
    pub fn run(&self, args: &[&str]) -> Output {
        self.exits(0, args)
    }

    #[track_caller]
    pub fn exits(&self, status: i32, args: &[&str]) -> Output {
        finish(&mut self.command(args), status)
    }

    #[track_caller]
    pub fn json(&self, args: &[&str]) -> Value {
        self.run(&[args, &["--json"]].concat()).json()
    }

    /// Previews the report `r` as `preview/r.EXT`, and gives the run.
    #[track_caller]
    pub fn preview(&self, formats: &str, args: &[&str]) -> Value {
        self.json(&[&["run-now", "r", "--out", "preview", "--format", formats], args].concat())
    }

    /// The message of a preview that must end with `status` and leave no file.
    #[track_caller]
    pub fn refusal(&self, status: i32, args: &[&str]) -> String {
        let output =
            self.exits(status, &[&["run-now", "r", "--out", "refused", "--format", "xlsx,html"], args].concat());
        assert_eq!(self.files_in("refused"), [""; 0]);
        output.stderr
    }

    /// Starts a command that keeps running, with its output appended to `background.log`.
    pub fn spawn(&self, args: &[&str]) -> Background {
        let log = fs::OpenOptions::new().create(true).append(true).open(self.path("background.log")).unwrap();
        Background(self.command(args).stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap())
    }
}

/// Runs a command, which must end with `status` and without a panic.
#[track_caller]
pub fn finish(command: &mut Command, status: i32) -> Output {
    let done = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let [stdout, stderr] = [&done.stdout, &done.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    assert_eq!(done.status.code(), Some(status), "{command:?}\n{stdout}\n{stderr}");
    assert!(!stderr.contains("panicked"), "{stderr}");
    Output { stdout, stderr }
}

/// A process that is killed when dropped.
pub struct Background(pub Child);

impl Background {
    /// Sends a signal by name, such as `TERM`.
    pub fn signal(&self, name: &str) {
        finish(Command::new("sh").args(["-c", &format!("kill -{name} {}", self.0.id())]), 0);
    }

    pub fn wait(&mut self) -> ExitStatus {
        super::wait_for("the process to end", || self.0.try_wait().unwrap())
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
