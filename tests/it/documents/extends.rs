//! Keys that reports share: `extends` and column presets.

use super::{club, elements};
use crate::support::{Project, assert_has, assert_marked, lines};

const SECTION: &str = "[[section]]\nsql = 'SELECT 1 AS n'";

#[test]
fn the_nearest_file_wins_key_by_key_and_a_list_is_replaced() {
    let project = club(
        "extends = 'templates/branch.toml'\nparams.ids.default = [3]\nwords.no_rows = 'Own'
        [[section]]\nsql = 'SELECT name, #{rate} AS rate FROM member WHERE id IN (#{ids})'
        columns = ['name', { field = 'rate', total = 'sum', format = '0.0' }]",
    );
    project.configure("locale = 'fr-FR'\nwords.total = 'Of the config'");
    project.write(
        "templates/branch.toml",
        "extends = 'templates/house.toml'\ntitle = 'Branch'\nparams.rate.default = 2.5",
    );
    project.write(
        "templates/house.toml",
        format!(
            "title = 'House'\nlocale = 'de-CH'\nparams.rate = {{ type = 'decimal', default = 1 }}
            params.ids = {{ type = 'integer', list = true, default = [1, 2] }}\n{SECTION}"
        ),
    );
    project.preview("html", &[]);
    let page = project.read("preview/r.html");
    assert_eq!((elements(&page, "h1"), elements(&page, "table").len()), (vec!["Branch".to_owned()], 1));
    assert_eq!(lines(&project.html(), "name"), ["Kim|2.5", "Of the config|2.5"]);
}

#[test]
fn a_report_may_be_nothing_but_its_base_and_a_default() {
    let project = club("extends = 'templates/fees.toml'\nparams.id.default = 2");
    let base = "params.id.type = 'integer'\n[[section]]\nsql = 'SELECT item FROM fee WHERE member_id = #{id}'";
    project.write("templates/fees.toml", base);
    project.preview("csv", &[]);
    assert_eq!(project.csv(), [["item"], ["Lesson"]]);
}

#[test]
fn a_query_of_the_report_replaces_a_statement_of_its_base() {
    let project = club(&format!(
        "extends = 'templates/base.toml'\nrepeat.sql = 'SELECT name FROM member WHERE id = 2'\n{SECTION}"
    ));
    project
        .write("reports/m.xml", r#"<mapper namespace="M"><select id="all">SELECT name FROM member</select></mapper>"#);
    project.write("templates/base.toml", "repeat = { statement = 'M.all', title = 'To {{ name }}' }");
    project.preview("html", &[]);
    assert_eq!(elements(&project.read("preview/r.html"), "h2"), ["To Jonas"]);
}

#[test]
fn a_fault_is_shown_in_the_file_that_has_it() {
    for (base, marked, words) in [
        ("\n[theme]\nacent = 'red'", "acent", ["templates/b.toml:3", "did you mean \"accent\""]),
        ("\ntitle = '{{ dtae }}'", "dtae", ["templates/b.toml:2", "did you mean \"date\""]),
        ("\n\ntitle = 'open", "", ["templates/b.toml:3", "error"]),
        ("[values.v]\nsql = 'SELECT #{nope} AS n'", "", ["templates/b.toml:2", "nope"]),
        ("extends = 'templates/gone.toml'", "templates/gone", ["templates/b.toml:1", "gone.toml"]),
        ("extends = '../outside.toml'", "../outside", ["templates/b.toml:1", "project"]),
        ("extends = 'templates/a.toml'", "templates/a", ["templates/b.toml:1", "extends itself"]),
        ("extends = './templates/../templates/b.toml'", "./templates", ["templates/b.toml:1", "b.toml"]),
        ("extends = 'reports/r.toml'", "", ["templates/", "extends itself"]),
        ("id = 'shared'", "shared", ["templates/b.toml:1", "`id`"]),
    ] {
        let project = club(&format!("extends = 'templates/a.toml'\n{SECTION}"));
        project.write("templates/a.toml", "extends = 'templates/b.toml'");
        project.write("templates/b.toml", base);
        assert_marked(&project, marked, &words);
    }
}

#[test]
fn a_broken_base_stops_only_its_own_reports() {
    let project = club(SECTION);
    project.write("reports/other.toml", format!("extends = 'templates/base.toml'\n{SECTION}"));
    project.write("templates/base.toml", "titel = 'x'");
    assert_eq!(project.preview("csv", &[])["rows"], 1);
    assert_has(&project.exits(2, &["run-now", "other", "--out", "refused"]).stderr, &["templates/base.toml:1"]);
}

fn with_presets(config: &str, head: &str, keys: &str) -> Project {
    let project = Project::new();
    project.configure(config);
    project.report_with(head, "SELECT 'x' AS k, 1500 AS n UNION ALL SELECT 'y', NULL", keys);
    project
}

const MONEY: &str = "[columns.money]\nformat = '#,##0.00'\ntotal = 'sum'\nnull = 'nil'";

#[test]
fn a_column_wins_over_its_preset_and_a_reports_preset_over_the_configs() {
    let project = with_presets(
        MONEY,
        "columns.money.null = 'none'\ncolumns.round = { like = 'money', format = '#,##0' }",
        "columns = ['k', { field = 'n', like = 'money' }, { field = 'n', like = 'round' },
          { value = 'n * 2', title = 'Twice', like = 'round', total = 'count', null = '?' }]",
    );
    project.preview("html", &[]);
    assert_eq!(lines(&project.html(), "k"), ["x|1,500.00|1,500|3,000", "y|none|none|?", "Total|1,500.00|1,500|1"]);
}

#[test]
fn a_preset_may_have_keys_that_a_layout_has_no_use_for() {
    let project = with_presets(MONEY, "", "layout = 'cards'\nmax = 1\ncolumns = [{ field = 'n', like = 'money' }]");
    project.run(&["check"]);
    assert_eq!(project.preview("html", &[])["warnings"].to_string(), "[]");
    assert_eq!(elements(&project.read("preview/r.html"), "dd"), ["1,500.00"]);
}

#[test]
fn a_wrong_preset_is_marked_where_it_is_written() {
    for (config, like, marked, words) in [
        (MONEY, "mony", "mony", ["reports/r.toml:5", "did you mean \"money\""]),
        ("[columns.a]\nlike = 'b'\n[columns.b]\nlike = 'a'", "a", "a", ["config/reportd.toml:4", "like itself"]),
        ("[columns.a]\nfromat = '0'", "a", "fromat", ["config/reportd.toml:2", "did you mean \"format\""]),
        ("[columns.a]\ntotal = 'sum(m)'", "a", "m", ["config/reportd.toml:2", "\"m\""]),
    ] {
        assert_marked(
            &with_presets(config, "", &format!("columns = [{{ field = 'n', like = '{like}' }}]")),
            marked,
            &words,
        );
    }
}
