//! A project and a ledger as an earlier version left them. `tests/fixtures/README.md` tells what is in them.

use std::fs;
use std::path::Path;

use super::*;

fn copy_into(project: &Project, folder: &Path, prefix: &str) {
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = format!("{prefix}{}", entry.file_name().to_str().unwrap());
        if entry.path().is_dir() {
            copy_into(project, &entry.path(), &format!("{name}/"));
        } else {
            project.write(&name, fs::read(entry.path()).unwrap());
        }
    }
}

fn restore(version: &str) -> (Project, Mailbox) {
    let (project, mailbox) = (Project::empty(), Mailbox::start());
    copy_into(&project, &Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(version), "");
    project.sqlite(&project.read("data.sql"));
    let config = project.read("config/reportd.toml").replace("[mail]", &format!("[mail]\nport = {}", mailbox.port));
    project.write("config/reportd.toml", config);
    (project, mailbox)
}

/// A later version may add keys, but must keep every value.
fn assert_keeps(now: &Value, then: &Value) {
    match (now, then) {
        (_, Value::Object(keys)) => keys.iter().for_each(|(key, then)| assert_keeps(&now[key], then)),
        (Value::Array(now), Value::Array(then)) if now.len() == then.len() => {
            now.iter().zip(then).for_each(|(now, then)| assert_keeps(now, then));
        }
        _ => assert_eq!(now, then),
    }
}

#[test]
fn the_history_of_0_1_0_reads_whole() {
    let (project, _) = restore("0.1.0");
    assert_keeps(&project.json(&["history"]), &serde_json::from_str(&project.read("history.json")).unwrap());
}

#[test]
fn what_0_1_0_left_undone_is_finished_and_its_reports_run() {
    let (project, mailbox) = restore("0.1.0");
    let rows_for =
        |name: &str| mailbox.to(&format!("{name}@example.com")).iter().map(attached_rows).collect::<Vec<_>>();
    let message_id = "SELECT content ->> '$.heading.message_id' FROM reportd_parcels WHERE run = 8";
    let message_id: String = sqlite_ledger(&project).query_row(message_id, [], |row| row.get(0)).unwrap();
    project.run(&["check"]);

    assert_eq!(project.json(&["retry", "8"])["status"], "succeeded");
    assert_eq!((rows_for("kim").len(), rows_for("lee")), (0, vec![vec!["2,2020-01-02,4.25".to_owned()]]));
    assert_eq!(mailbox.received()[0].parsed().message_id(), Some(message_id.as_str()));
    assert_eq!(number(&project.database(), "SELECT sum(id) FROM sale WHERE exported"), 2);

    assert_eq!(project.json(&["retry", "4"])["status"], "succeeded");
    assert_eq!(["north", "south", "west"].map(|region| rows_for(region).concat()), [vec![], vec!["3"], vec!["4"]]);
    assert_eq!(project.json(&["retry", "3"])["status"], "succeeded");
    assert_eq!(project.files_in("out"), ["totals-2020-01-01.csv", "totals-2020-01-01.xlsx"]);

    for (report, rows) in [("export", 2), ("regions", 4), ("totals", 4)] {
        let run = project.json(&["run-now", report]);
        assert_eq!((run["status"].as_str(), run["rows"].as_u64()), (Some("succeeded"), Some(rows)), "{report}");
    }
}
