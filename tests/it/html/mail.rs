use mail_parser::MessageParser;

use crate::support::{Project, assert_has, html_tables, series};

const DELIVERY: &str = "[[deliver]]\nvia = 'mail'\nformats = ['csv']\nto = ['kim@example.com']";

struct Body {
    text: String,
    html: String,
    encoded_bytes: u32,
}

fn send(project: &Project) -> Body {
    project.configure("[mail]\nfrom = 'reports@example.com'\ntransport = 'file'\ndir = 'mail'");
    project.run(&["run-now", "r"]);
    let raw = project.read(&format!("mail/{}", project.files_in("mail")[0]));
    let message = MessageParser::new().parse(&raw).unwrap();
    let parts = [message.text_part(0).unwrap(), message.html_part(0).unwrap()];
    let [text, html] = parts.map(|part| part.text_contents().unwrap().to_owned());
    Body { text, html, encoded_bytes: parts.iter().map(|part| part.raw_len()).sum() }
}

#[test]
fn the_body_shows_the_first_rows_and_the_total_and_counts_the_rest() {
    let project = Project::new();
    let columns = "columns = [{ field = 'g' }, { field = 'i', total = 'sum', format = '#,##0' }]";
    project.report(
        &series(2000, "'Zoë' AS g, i"),
        &format!("group_by = ['g']\n{columns}\n{DELIVERY}\nbody = \"a < b\\nBye\""),
    );
    let body = send(&project);
    for part in [&body.text, &body.html] {
        assert_has(part, &["Zoë", "2,001,000", "1,950 more rows are not shown.", ".csv"]);
    }
    assert_has(&body.html, &["a &lt; b<br>Bye"]);
    assert_eq!(html_tables(&body.html)[1].find("Zoë")[0].rows, 50);
}

#[test]
fn a_wide_report_in_a_costly_script_stays_under_the_size_that_gets_clipped() {
    let project = Project::new();
    let columns: Vec<String> = (0..20).map(|at| format!("replace(hex(zeroblob(200)), '0', '売') AS c{at}")).collect();
    project.report(&series(100, &columns.join(", ")), DELIVERY);
    let body = send(&project);
    assert!((40_000..90_000).contains(&body.encoded_bytes), "{}", body.encoded_bytes);
    let shown = html_tables(&body.html)[1].below("c0").len();
    assert_has(&body.text, &[&format!("{} more rows and 8 more columns are not shown.", 100 - shown)]);
}

#[test]
fn a_roadmap_keeps_its_bars_and_their_labels() {
    let project = Project::new();
    super::roadmap(&project, DELIVERY);
    let body = send(&project);
    let table = &html_tables(&body.html)[1];
    assert_eq!(table.find("Engine")[0].cols, 39);
    // Its bar is the fifth week, after one label column.
    assert_eq!(table.find("Write the manual")[0].col, 6);
    assert_has(&body.text, &["Docs", "Write the manual", "2027-02-01"]);
}

#[test]
fn a_roadmap_of_decades_keeps_some_of_its_years() {
    let project = Project::new();
    let keys = "layout = 'timeline'\ntimeline = { start = 's', end = 'e', unit = 'quarter' }";
    project.report("SELECT '1990-01-01' AS s, '2029-12-31' AS e", &format!("{keys}\n{DELIVERY}"));
    let table = &html_tables(&send(&project).html)[1];
    let places = ["1990", "1992", "2028"].map(|year| (table.find(year)[0].col, table.find(year)[0].cols));
    assert_eq!(places, [(0, 8), (8, 8), (152, 8)]);
    project.preview("html", &[]);
    assert_has(&project.read("preview/r.html"), &["--unit:4.5ch"]);
}
