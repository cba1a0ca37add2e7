//! Kills daemons at random moments, cuts their lines in between, and then counts due times against runs and mails,
//! and the rows of a growing table against those that its exports delivered.
//!
//! `FAULT_KILLS` sets the number of kills and `FAULT_SEED` their order and moments. `--nocapture` shows the figures.

mod exports;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::sleep;
use std::time::Duration;

use jiff::Timestamp;

use super::relay::{Line, Relay};
use super::*;
use crate::support::Database;

const READERS: [&str; 2] = ["a@example.com", "b@example.com"];
/// Seconds between due times.
const PERIOD: usize = 2;
/// Each report, and its runs for one due time.
const REPORTS: [(&str, usize); 3] = [("plain", 1), ("marked", 1), ("burst", READERS.len())];

/// SplitMix64.
struct Dice(u64);

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ (mixed >> 31)) as usize % limit
    }

    fn pause(&mut self, most_milliseconds: usize) {
        sleep(Duration::from_millis(self.below(most_milliseconds) as u64));
    }
}

struct Site {
    machines: Vec<Project>,
    /// To the mail server, the data source, and a shared ledger.
    lines: Vec<Relay>,
    mailbox: Mailbox,
    data: Database,
    /// The exports' folder.
    out: Project,
}

#[derive(Debug, Default)]
struct Figures {
    kills: usize,
    outages: usize,
    due_times: usize,
    runs: usize,
    deliveries: usize,
    repeated_mails: usize,
    repeated_afters: usize,
    refusals: usize,
    exported_rows: usize,
}

impl Site {
    fn new(daemons: usize) -> Self {
        let (mailbox, data) = (Mailbox::start(), Database::postgres());
        data.execute("CREATE TABLE marks (due timestamp)");
        let (data_line, data_url) = Relay::to_database(&data.url);
        let mut lines = vec![Relay::to(mailbox.port), data_line];
        let mut config = format!("{}lease = '3s'\ncatch_up = 65535", patient_config(lines[0].port));
        if daemons > 1 {
            let (line, url) = Relay::to_database(&Database::postgres().url);
            config = format!("state = '{url}'\n{config}");
            lines.push(line);
        }
        let machines: Vec<Project> = (0..daemons).map(|_| machine(&data_url, &config)).collect();
        let out = Project::empty();
        exports::create_table(&data);
        machines.iter().for_each(|machine| exports::write_reports(machine, &out));
        Self { machines, lines, mailbox, data, out }
    }

    /// Gives the daemons as they run after the last kill.
    fn shake(&self, dice: &mut Dice, figures: &mut Figures) -> Vec<Background> {
        let mut daemons: Vec<Background> = self.machines.iter().map(serve).collect();
        wait_for("the first mail", || self.mailbox.received().pop());
        for _ in 0..figures.kills {
            if dice.below(3) == 0 {
                let line = &self.lines[dice.below(self.lines.len())];
                line.set(Line::Cut);
                dice.pause(1500);
                line.set(Line::Open);
                figures.outages += 1;
            }
            match dice.below(12) {
                0 => {
                    self.mailbox.refuse(exports::FLAKY_READER, NEVER);
                    figures.refusals += 1;
                }
                1..=3 => self.mailbox.accept_all(),
                _ => {}
            }
            dice.pause(1200);
            let victim = dice.below(daemons.len());
            assert!(
                daemons[victim].0.try_wait().unwrap().is_none(),
                "{}",
                self.machines[victim].read("background.log")
            );
            daemons[victim].0.kill().unwrap();
            // Now and then it stays away for longer than its lease.
            let absence = if dice.below(20) == 0 { 8000 } else { 200 };
            dice.pause(absence);
            daemons[victim] = serve(&self.machines[victim]);
        }
        self.mailbox.accept_all();
        daemons
    }

    /// The runs that were due up to `end`, once all of them have ended.
    fn settled_runs(&self, end: i64) -> Vec<Value> {
        // A slow machine may have a long backlog, which the mailbox shows more cheaply than the history does.
        let mut awaited: BTreeSet<String> = REPORTS.iter().map(|(name, _)| subject(name, end)).collect();
        let mut seen = 0;
        while !awaited.is_empty() {
            sleep(Duration::from_secs(1));
            let mails = wait_for("more mail", || Some(self.mailbox.received()).filter(|mails| mails.len() > seen));
            for mail in &mails[seen..] {
                let arrived = mail.parsed().subject().unwrap().to_owned();
                let report = arrived.split(' ').next().unwrap();
                awaited.retain(|last| !last.starts_with(report) || *last > arrived);
            }
            seen = mails.len();
        }
        wait_for("the last runs to end", || {
            let is_counted =
                |run: &Value| due_second(run) <= end && REPORTS.iter().any(|(name, _)| run["report"] == *name);
            let runs: Vec<_> = history(&self.machines[0]).into_iter().filter(is_counted).collect();
            runs.iter().all(|run| run["status"] != "running").then_some(runs)
        })
    }

    fn count_mails(&self, runs: &[Value], figures: &mut Figures) {
        let mut copies: BTreeMap<(String, String), Vec<Mail>> = BTreeMap::new();
        for mail in self.mailbox.received() {
            for reader in &mail.recipients {
                let subject = mail.parsed().subject().unwrap().to_owned();
                copies.entry((subject, reader.clone())).or_default().push(mail.clone());
            }
        }
        for (run, delivery) in runs.iter().flat_map(|run| deliveries(run).iter().map(move |delivery| (run, delivery))) {
            let (report, reader) = (run["report"].as_str().unwrap(), delivery["target"].as_str().unwrap());
            let subject = subject(report, due_second(run));
            let mails = copies.remove(&(subject, reader.to_owned())).unwrap_or_else(|| panic!("no mail for {run}"));
            let ids: BTreeSet<_> = mails.iter().map(|mail| mail.parsed().message_id().unwrap().to_owned()).collect();
            assert_eq!(ids.len(), 1, "{run}");
            let recorded: Timestamp = delivery["delivered_at"].as_str().unwrap().parse().unwrap();
            for mail in &mails {
                assert!(mail.arrived.as_millisecond() <= recorded.as_millisecond() + 1, "sent after its record: {run}");
                assert_eq!(attached_rows(mail), [if report == "burst" { reader } else { "all" }]);
            }
            figures.deliveries += 1;
            figures.repeated_mails += mails.len() - 1;
        }
        assert_eq!(figures.deliveries, figures.due_times * READERS.len());
    }

    fn count_afters(&self, runs: &[Value], end: i64, figures: &mut Figures) {
        let seconds = "SELECT extract(epoch FROM due)::bigint::text FROM marks";
        let marks = self.data.execute(seconds).into_iter().map(|second| second.parse::<i64>().unwrap());
        let marks: Vec<i64> = marks.filter(|second| *second <= end).collect();
        let due: BTreeSet<i64> = runs.iter().filter(|run| run["report"] == "marked").map(due_second).collect();
        assert_eq!(marks.iter().copied().collect::<BTreeSet<_>>(), due);
        figures.repeated_afters = marks.len() - due.len();
    }
}

fn machine(data_url: &str, config: &str) -> Project {
    let project = Project::empty();
    project.configure_url(data_url, config);
    let schedule = format!("schedule = '*/{PERIOD} * * * * *'\nmissed = 'all'");
    // The sleep keeps runs open for long enough that kills find them.
    let report = |name: &str, head: &str, text: &str, to: &[&str]| {
        let section = format!("[[section]]\nsql = \"SELECT {text} AS reader FROM pg_sleep(0.1)\"");
        project.write(&format!("reports/{name}.toml"), format!("{schedule}\n{head}\n{section}\n{}", mail_to(to)));
    };
    report("plain", "", "'all'", &READERS);
    let mark = "after = ['INSERT INTO marks VALUES (#{due})']\n[params]\ndue = { type = 'timestamp', default = 'now' }";
    report("marked", mark, "'all'", &READERS);
    let burst = format!("[burst]\nsql = \"SELECT unnest(ARRAY['{}']) AS email\"", READERS.join("', '"));
    report("burst", &burst, "#{email}", &["{{ email }}"]);
    project
}

fn subject(report: &str, due_second: i64) -> String {
    format!("{report} {}", Timestamp::from_second(due_second).unwrap().strftime("%F %H%M%S"))
}

fn count_runs(runs: &[Value], end: i64, figures: &mut Figures) {
    for (name, runs_each_time) in REPORTS {
        let mut seconds: Vec<i64> = runs.iter().filter(|run| run["report"] == name).map(due_second).collect();
        seconds.sort_unstable();
        let due: Vec<i64> =
            (seconds[0]..=end).step_by(PERIOD).flat_map(|second| vec![second; runs_each_time]).collect();
        assert_eq!(seconds, due, "{name}");
        figures.due_times += due.len() / runs_each_time;
    }
    runs.iter().for_each(|run| assert_eq!(run["status"], "succeeded", "{run}"));
    figures.runs = runs.len();
}

struct StopOnDrop(Arc<AtomicBool>);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

fn survive_faults(daemons: usize) {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (seed, kills) = (setting("FAULT_SEED", 1), setting("FAULT_KILLS", 10));
    let (site, mut figures) = (Site::new(daemons), Figures { kills, ..Figures::default() });
    let stop = StopOnDrop(Arc::default());
    let (data, is_stopped) = (Database { url: site.data.url.clone() }, Arc::clone(&stop.0));
    let inserting = std::thread::spawn(move || exports::insert_rows(&data, &is_stopped));
    let _daemons = site.shake(&mut Dice(seed as u64), &mut figures);
    drop(stop);
    inserting.join().unwrap();
    let end = Timestamp::now().as_second();
    let runs = site.settled_runs(end);
    count_runs(&runs, end, &mut figures);
    site.count_mails(&runs, &mut figures);
    site.count_afters(&runs, end, &mut figures);
    figures.exported_rows = exports::count_rows(&site.data, &site.out, &site.mailbox, &site.machines[0]);
    let logs: String = site.machines.iter().map(|machine| machine.read("background.log")).collect();
    assert!(!logs.contains("panicked"), "{logs}");
    println!("{daemons} daemon(s), seed {seed}, {} takeovers: {figures:?}", logs.matches("taking over").count());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn one_daemon_on_sqlite() {
    survive_faults(1);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn three_daemons_on_postgres() {
    survive_faults(3);
}
