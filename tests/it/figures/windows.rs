//! `share`, `running`, `previous` and `row_number`.

use super::{assert_shown, lines, previewed, values};
use crate::support::{Project, assert_has, series};

/// Both years have a first half, and the second year adds up to zero.
fn entries() -> String {
    values(
        "year half amount",
        "(2026, 'H1', 10), (2026, 'H1', NULL), (2026, 'H1', 30), (2026, 'H2', 60), (2027, 'H2', 25), (2027, 'H1', -25)",
    )
}

#[test]
fn a_figure_runs_through_the_table_or_starts_again_in_its_group() {
    let cases = [
        ("share(amount)", "0.1,,0.3,0.6,0.25,-0.25"),
        ("share(amount, 'year')", "0.1,,0.3,0.6,,"),
        ("share(amount, 'half')", "0.25,,0.75,1,1,1"),
        ("running(amount)", "10,10,40,100,125,100"),
        ("running(amount, 'year')", "10,10,40,100,25,0"),
        ("running(amount, 'half')", "10,10,40,60,25,-25"),
        ("1000 - running(amount * 2)", "980,980,920,800,750,800"),
        ("previous(amount)", ",10,,30,60,25"),
        ("previous(amount, 'year')", ",10,,30,,25"),
        ("previous(half)", ",,,H1,H2,H2"),
        ("previous(previous(amount))", ",,10,,30,60"),
        ("row_number()", "1,2,3,4,5,6"),
        ("row_number('half')", "1,2,3,1,1,1"),
        ("running(share(amount))", "0.1,0.1,0.4,1,1.25,1"),
        ("share(running(amount, 'half'), 'half') > 0.5", "false,false,true,true,true,true"),
    ];
    let columns = cases.map(|(value, _)| format!("{{ title = 'x', value = \"{value}\" }}")).join(", ");
    let project = previewed(&entries(), &format!("group_by = ['year', 'half']\ncolumns = [{columns}]"));
    let rows = project.csv();
    let plain = |text: &String| text.parse::<f64>().map_or(text.clone(), |number| number.to_string());
    let found: Vec<_> = (0..cases.len())
        .map(|at| (cases[at].0, rows[1..].iter().map(|row| plain(&row[at])).collect::<Vec<_>>().join(",")))
        .collect();
    assert_eq!(found, cases.map(|(value, expected)| (value, expected.to_owned())));
}

#[test]
fn a_balance_closes_each_group_and_the_table() {
    let project = previewed(
        &format!("{} WHERE amount IS NOT NULL", entries()),
        "group_by = ['year']\nsubtotals = ['year']
        columns = ['year', { title = 'Balance', value = '5 + running(amount)', total = 'last' }]",
    );
    let expected =
        ["2026|15", "2026|45", "2026|105", "2026 total|105", "2027|130", "2027|105", "2027 total|105", "Total|105"];
    assert_shown(&project, "year", &expected);
}

#[test]
fn shares_of_thirds_add_up_to_the_whole() {
    let share = "{ title = 'Share', value = 'share(n)', total = 'sum', format = '0.00%' }";
    let project = previewed(&series(3, "i, 7 AS n"), &format!("columns = ['i', {share}]"));
    assert_eq!(lines(&project.html(), "i"), ["1|33.33%", "2|33.33%", "3|33.33%", "Total|100.00%"]);
}

#[test]
fn figures_carry_on_over_many_rows_and_stay_exact() {
    let project = Project::new();
    project.report(
        &series(10_000, "(i - 1) / 2500 AS block, i, 0.1 AS n"),
        "group_by = ['block']\ncolumns = [{ title = 'a', value = 'running(n)' }, { title = 'b', value = 'share(n, block)' },
          { title = 'c', value = 'i - previous(i)' }, { title = 'd', value = 'row_number(block)' }]",
    );
    project.preview("csv", &[]);
    let rows = project.csv();
    assert_eq!(rows.len(), 10_001);
    for (i, row) in rows.iter().enumerate().skip(2) {
        let expected = [(i as f64 / 10.0).to_string(), "0.0004".into(), "1".into(), ((i - 1) % 2500 + 1).to_string()];
        assert_eq!(row[..], expected);
    }
}

#[test]
fn a_rule_may_look_at_the_row_before() {
    let project = previewed(
        &values("n", "(5), (3), (4), (1)"),
        "columns = [{ field = 'n', rules = [{ when = 'value < previous(value)', fill = '#abcdef' }] }]",
    );
    let page = project.read("preview/r.html");
    let rule = page.lines().find(|line| line.contains("background:#abcdef")).unwrap();
    let class = rule.split(['.', '{']).nth(1).unwrap();
    let cells = page.split_once("<tbody").unwrap().1.split("<td").skip(1).take(4);
    assert_eq!(cells.map(|cell| cell.contains(class)).collect::<Vec<_>>(), [false, true, false, true]);
}

#[test]
fn each_part_starts_its_figures_anew() {
    let project = Project::new();
    project.report_with(
        "repeat.sql = 'SELECT 1 AS k UNION ALL SELECT 10'",
        &series(2, "i * #{k} AS n"),
        "columns = [{ title = 'Sum', value = 'running(n)' }, { title = 'No', value = 'row_number()' }]",
    );
    project.preview("csv", &[]);
    assert_eq!(project.csv()[1..], [["1", "1"], ["3", "2"], ["10", "1"], ["30", "2"]]);
}

#[test]
fn text_in_a_running_sum_names_its_row() {
    let project = Project::new();
    for value in ["running(n)", "share(n)"] {
        project
            .report(&values("n", "(1), (2), ('many')"), &format!("columns = [{{ title = 'x', value = '{value}' }}]"));
        assert_has(&project.refusal(1, &[]), &["row 3", "many", value]);
    }
}
