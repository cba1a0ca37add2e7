//! Three incremental exports of a table that grows while the daemons are killed.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::sleep;
use std::time::Duration;

use super::super::*;
use crate::support::Database;

/// Is refused now and then, which leaves partial runs.
pub const FLAKY_READER: &str = "flaky@example.com";
const REPORTS: [&str; 3] = ["since", "shops", "flagged"];

pub fn create_table(data: &Database) {
    data.execute("CREATE TABLE sale (id serial PRIMARY KEY, at timestamptz, sent bool DEFAULT false)");
}

/// By period to a folder and a reader, by period for each row of a burst, and by a flag. `out` is shared by all machines.
pub fn write_reports(machine: &Project, out: &Project) {
    let period = "[params]\nsince = { type = 'timestamp', default = 'last_success' }\nuntil = { type = 'timestamp', default = 'now' }";
    let in_period = "SELECT id FROM sale WHERE at >= #{since} AND at < #{until}";
    let report = |name: &str, head: &str, sql: &str, file: &str, mail: &str| {
        let path = out.path(&format!("{name}/{{{{ date }}}}-{{{{ time }}}}{file}.csv"));
        let deliver = format!("[[deliver]]\nvia = 'disk'\npath = '{}'\n{mail}", path.display());
        let text = format!("schedule = '*/4 * * * * *'\n{head}\n[[section]]\nsql = '{sql}'\n{deliver}");
        machine.write(&format!("reports/{name}.toml"), text);
    };
    report("since", period, in_period, "", &mail_to(&[FLAKY_READER]));
    let shops =
        format!("{period}\n[burst]\nsql = 'SELECT generate_series(0, 1) AS shop, random() AS noise'\nkey = 'shop'");
    report("shops", &shops, &format!("{in_period} AND id % 2 = #{{shop}}"), "-{{ shop }}", "");
    let mark = "exported = 'id'\nafter = ['UPDATE sale SET sent = true WHERE id IN (#{exported})']";
    report("flagged", mark, "SELECT id FROM sale WHERE NOT sent", "", "");
}

/// Each row is dated a little ahead, so that it is committed before its period ends.
pub fn insert_rows(data: &Database, stop: &AtomicBool) {
    while !stop.load(Ordering::Relaxed) {
        data.execute(
            "INSERT INTO sale (at) SELECT clock_timestamp() + n * interval '0.1s' FROM generate_series(100, 104) n",
        );
        sleep(Duration::from_millis(400));
    }
}

/// Waits until every destination has the last row, requires each row once at each, and gives their number.
pub fn count_rows(data: &Database, out: &Project, mailbox: &Mailbox, machine: &Project) -> usize {
    let rows = data.execute("SELECT id::text FROM sale ORDER BY sale.id");
    let sorted = |mut ids: Vec<String>| {
        ids.sort_by_key(|id| id.parse::<u64>().unwrap());
        ids
    };
    let in_files = |name: &str| {
        let files = out.files_in(name).into_iter().filter(|file| !file.starts_with('.'));
        sorted(files.flat_map(|file| data_lines(&out.read(&format!("{name}/{file}")))).collect())
    };
    for name in REPORTS {
        wait_for(name, || Some(in_files(name)).filter(|found| rows.iter().rev().take(10).all(|id| found.contains(id))));
        assert!(in_files(name) == rows, "{name} lost or doubled rows");
    }
    let in_mails = || {
        let by_id = |mail: &Mail| (mail.parsed().message_id().unwrap().to_owned(), attached_rows(mail));
        sorted(mailbox.to(FLAKY_READER).iter().map(by_id).collect::<BTreeMap<_, _>>().into_values().flatten().collect())
    };
    machine.run(&["retry", "--failed"]);
    wait_for("the owed mails", || (in_mails().len() >= rows.len()).then_some(()));
    assert!(in_mails() == rows, "the mails lost or doubled rows");
    rows.len()
}
