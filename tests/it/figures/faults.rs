//! Mistakes in figures, which `check` shows where they stand.

use super::assert_marked;
use crate::support::Project;

#[track_caller]
fn assert_fault(keys: &str, marked: &str, words: &str) {
    let project = Project::new();
    project.report("SELECT 'x' AS region, 'y' AS city, 1 AS id, 2 AS n", keys);
    assert_marked(&project, marked, &["reports/r.toml:", words]);
}

#[test]
fn a_function_in_the_wrong_key_is_marked() {
    for (column, marked, words) in [
        ("field = 'n', total = 'sum(n - avg(n))'", "avg", "inside another aggregate"),
        ("title = 'summed', value = 'n / sum(n)'", "sum", "belongs in `total`"),
        ("field = 'n', total = 'sum(n) - previous(n)'", "previous", "needs a row"),
        ("title = 'x', value = \"n / group('x')\"", "group", "belongs in a `summary`"),
        ("field = 'n', rules = [{ when = 'n > avg(n)', bold = true }]", "avg", "belongs in `total`"),
        ("field = 'n', total = 'summ'", "summ", "did you mean \"sum\""),
        ("title = 'x', value = 'runing(n)'", "runing", "did you mean \"running\""),
    ] {
        assert_fault(&format!("columns = [{{ {column} }}]"), marked, words);
    }
}

#[test]
fn of_three_sums_the_nested_one_is_marked() {
    let (project, line) = (Project::new(), "columns = [{ field = 'n', total = 'sum(n / sum(n)) + sum(id)' }]");
    project.report("SELECT 1 AS id, 2 AS n", line);
    assert_marked(&project, "sum", &[&format!("r.toml:5:{}", line.find("sum(n))").unwrap() + 1)]);
}

#[test]
fn an_unknown_group_is_marked() {
    let columns = |value: &str| format!("columns = [{{ title = 'x', value = \"{value}\" }}]");
    assert_fault(&format!("group_by = ['region']\n{}", columns("share(n, 'regoin')")), "regoin", "\"region\"");
    assert_fault(&format!("group_by = ['region']\n{}", columns("row_number('city')")), "city", "group");
    assert_fault(&columns("running(n, 'region')"), "region", "group_by");
}

#[test]
fn a_field_in_a_total_needs_an_aggregate_and_must_exist() {
    assert_fault("columns = [{ field = 'n', total = 'sum(n) / id' }]", "id", "sum(");
    assert_fault("columns = [{ field = 'n', total = 'count(ctiy)' }]", "ctiy", "did you mean \"city\"");
}

#[test]
fn keys_that_cannot_work_together_are_marked() {
    const TOTAL: &str = "columns = ['city', { field = 'n', total = 'sum' }]";
    const TREE: &str = "tree = { id = 'id', parent = 'n', label = 'city' }";
    const PIVOT: &str = "layout = 'crosstab'\n[section.crosstab]\nacross = ['city']";
    for (keys, marked, words) in [
        ("group_style = 'heading'".to_owned(), "heading", "group_by"),
        (format!("{TOTAL}\nsummary = [{{ title = 'x', value = 'sum(n)' }}]"), "sum", "cannot stand in a summary"),
        (format!("{TOTAL}\nsummary = [{{ title = 'x', value = 'group(1)' }}]"), "{ title", "group_by"),
        ("summary = [{ title = 'x', value = 'group()' }]".to_owned(), "{ title", "total"),
        (format!("{TREE}\ngroup_by = ['region']"), "", "tree"),
        (TREE.replace("'n'", "'boss'"), "boss", "no field"),
        (format!("{PIVOT}\nvalue = 'n'\nvalues = [{{ field = 'id' }}]"), "", "`values`"),
        (format!("{PIVOT}\nvalues = [{{ title = 'x', total = 'max(min(n))' }}]"), "min", "inside another"),
    ] {
        assert_fault(&keys, marked, words);
    }
}
