//! Figures of random rows with NULLs, beside the same figures as SQLite computes them.

use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::Config;
use rusqlite::types::Value;

use crate::support::Project;

/// `TEST_SEED` chooses other cases, and `PROPTEST_CASES` more of them. Each case runs the binary, so there are few.
fn seeded() -> Config {
    Config { max_shrink_iters: 200, ..crate::testing::seeded(12) }
}

/// Each total of the field `x`, and its SQL.
const TOTALS: [(&str, &str); 9] = [
    ("sum", "sum(x)"),
    ("count", "count(x)"),
    ("count_distinct", "count(DISTINCT x)"),
    ("avg", "avg(x)"),
    ("min", "min(x)"),
    ("max", "max(x)"),
    ("sum(x) / sum(y)", "1.0 * sum(x) / sum(y)"),
    ("sum(x * y) - count(*)", "sum(x * y) - count(*)"),
    ("avg(x / y) + count_distinct(y)", "avg(1.0 * x / y) + count(DISTINCT y)"),
];

/// Three keys, then `x` in quarters, which floats hold exactly, and `y`, which often adds up to zero.
type Row = ([Option<u8>; 3], Option<i32>, Option<i32>);

fn row() -> impl Strategy<Value = Row> {
    let key = || weighted(0.85, 0..3_u8);
    ([key(), key(), key()], weighted(0.7, -12..12), weighted(0.7, -2..3))
}

/// The table `t`, whose `id` counts from 1.
fn project_with(rows: &[Row]) -> Project {
    let project = Project::new();
    let tuple = |([a, b, c], x, y): &Row| {
        let key = |name, key: &Option<u8>| key.map_or("NULL".to_owned(), |key| format!("'{name}{key}'"));
        let number = |number: Option<f64>| number.map_or("NULL".to_owned(), |number| number.to_string());
        let (x, y) = (number(x.map(|x| f64::from(x) / 4.0)), number(y.map(f64::from)));
        format!("({}, {}, {}, {x}, {y})", key('a', a), key('b', b), key('c', c))
    };
    project.sqlite(&format!(
        "CREATE TABLE t (id INTEGER PRIMARY KEY, parent, a, b, c, x, y); INSERT INTO t (a, b, c, x, y) VALUES {}",
        rows.iter().map(tuple).collect::<Vec<_>>().join(", ")
    ));
    project
}

fn select(project: &Project, sql: &str) -> Vec<Vec<Value>> {
    let database = project.database();
    let mut statement = database.prepare(sql).unwrap();
    let width = statement.column_count();
    statement.query_map([], |row| (0..width).map(|at| row.get(at)).collect()).unwrap().map(Result::unwrap).collect()
}

fn total_columns() -> String {
    TOTALS.map(|(total, _)| format!("{{ title = '{total}', field = 'x', total = '{total}' }}")).join(", ")
}

fn total_sql() -> String {
    TOTALS.map(|(_, sql)| sql).join(", ")
}

/// Each expected row must be the end of the one that is shown.
#[track_caller]
fn assert_figures(shown: &[Vec<&str>], expected: &[Vec<Value>]) {
    assert_eq!(shown.len(), expected.len(), "{shown:?}\n{expected:?}");
    for (shown, expected) in shown.iter().zip(expected) {
        let is_near = |text: &str, number: f64| text.parse().is_ok_and(|shown: f64| (shown - number).abs() < 1e-9);
        let agrees = |(text, value): (&&str, &Value)| match value {
            Value::Integer(number) => is_near(text, *number as f64),
            Value::Real(number) => is_near(text, *number),
            Value::Text(expected) => text == expected,
            _ => text.is_empty(),
        };
        assert!(shown[shown.len() - expected.len()..].iter().zip(expected).all(agrees), "{shown:?}\n{expected:?}");
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn subtotals_and_totals_agree(rows in prop::collection::vec(row(), 1..40)) {
        let project = project_with(&rows);
        project.report(
            "SELECT * FROM t ORDER BY a, b",
            &format!("group_by = ['a', 'b']\nsubtotals = ['a', 'b']\ncolumns = ['a', 'b', 'id', {}]", total_columns()),
        );
        project.preview("html,xlsx", &[]);
        let totals = total_sql();
        let sorted = select(&project, &format!(
            "SELECT 0, a, 0, b, {totals} FROM t GROUP BY a, b UNION ALL SELECT 0, a, 1, NULL, {totals} FROM t GROUP BY a
             UNION ALL SELECT 1, NULL, 1, NULL, {totals} FROM t ORDER BY 1, 2, 3, 4"
        ));
        let expected: Vec<_> = sorted.iter().map(|row| row[4..].to_vec()).collect();
        for table in [project.html(), project.xlsx()] {
            let mut shown = table.below("id");
            shown.retain(|row| row[2].parse::<u32>().is_err());
            assert_figures(&shown, &expected);
        }
    }

    #[test]
    fn figures_across_rows_agree(rows in prop::collection::vec(row(), 1..40)) {
        let project = project_with(&rows);
        let (mut columns, mut figures) = (Vec::new(), Vec::new());
        for (group, partition) in [("", ""), (", a", "PARTITION BY a"), (", b", "PARTITION BY a, b")] {
            let numbered = format!("row_number({})", group.trim_start_matches(", "));
            let values = ["share", "running", "previous"].map(|name| format!("{name}(x{group})"));
            columns.extend(values.iter().chain([&numbered]).map(|value| format!("{{ title = 'f', value = '{value}' }}")));
            figures.push(format!("1.0 * x / sum(x) OVER ({partition})"));
            figures.extend(["sum(x)", "lag(x)", "row_number()"].map(|call| format!("{call} OVER ({partition} ORDER BY a, b, id)")));
        }
        project.report(
            "SELECT * FROM t ORDER BY a, b, id",
            &format!("group_by = ['a', 'b']\ncolumns = ['id', {}]", columns.join(", ")),
        );
        project.preview("html", &[]);
        let expected = select(&project, &format!("SELECT id, {} FROM t ORDER BY a, b, id", figures.join(", ")));
        assert_figures(&project.html().below("id"), &expected);
    }

    #[test]
    fn the_cells_and_totals_of_a_crosstab_agree(rows in prop::collection::vec(row(), 1..40)) {
        let project = project_with(&rows);
        project.report("SELECT * FROM t ORDER BY a, b", &format!(
            "layout = 'crosstab'\ngroup_by = ['a', 'b']\nsubtotals = ['a']\ncrosstab = {{ across = ['c'], values = [{}] }}",
            total_columns()
        ));
        project.preview("html,xlsx", &[]);
        let conditions = |sql| {
            let text = |row: Vec<Value>| if let Value::Text(text) = &row[0] { text.clone() } else { unreachable!() };
            select(&project, sql).into_iter().map(text).chain(["true".to_owned()]).collect::<Vec<_>>()
        };
        let down = conditions(
            "SELECT format('a IS %Q AND b IS %Q', a, b), a, 0, b FROM t
             UNION SELECT format('a IS %Q', a), a, 1, NULL FROM t ORDER BY 2, 3, 4",
        );
        let across = conditions("SELECT DISTINCT format('c IS %Q', c) FROM t ORDER BY c NULLS LAST");
        let cell = |down: &String, across: &String| {
            let sql = format!("SELECT {} FROM t WHERE {down} AND {across} HAVING count(*) > 0", total_sql());
            select(&project, &sql).pop().unwrap_or(vec![Value::Null; TOTALS.len()])
        };
        let expected: Vec<_> = down.iter().map(|down| across.iter().flat_map(|it| cell(down, it)).collect()).collect();
        for table in [project.html(), project.xlsx()] {
            assert_figures(&table.below("avg"), &expected);
        }
    }

    #[test]
    fn the_order_and_totals_of_a_tree_agree(
        nodes in prop::collection::vec((row(), weighted(0.85, any::<Index>()), any::<u8>()), 1..40),
    ) {
        let project = project_with(&nodes.iter().map(|node| node.0).collect::<Vec<_>>());
        // A parent has a lower id, so there is no circle, and `a` shuffles the rows.
        let update = |(at, (_, parent, rank)): (usize, &(Row, Option<Index>, u8))| {
            let parent = parent.filter(|_| at > 0).map_or("NULL".to_owned(), |parent| (parent.index(at) + 1).to_string());
            format!("UPDATE t SET parent = {parent}, a = format('%03d.%02d/', {rank}, id) WHERE id = {at} + 1;")
        };
        project.sqlite(&format!("BEGIN; {} COMMIT", nodes.iter().enumerate().map(update).collect::<String>()));
        project.report(
            "SELECT * FROM t ORDER BY a",
            &format!("tree = {{ id = 'id', parent = 'parent', label = 'id' }}\ncolumns = ['id', {}]", total_columns()),
        );
        project.preview("html,xlsx", &[]);
        let totals = total_sql();
        let mut expected = select(&project, &format!(
            "WITH RECURSIVE node(id, path) AS (SELECT id, a FROM t WHERE parent IS NULL
               UNION ALL SELECT t.id, path || a FROM t JOIN node ON parent = node.id)
             SELECT top.id, {totals} FROM node top JOIN node beneath ON beneath.path LIKE top.path || '%'
             JOIN t ON t.id = beneath.id GROUP BY top.id ORDER BY top.path"
        ));
        expected.extend(select(&project, &format!("SELECT 'Total', {totals} FROM t")));
        for table in [project.html(), project.xlsx()] {
            assert_figures(&table.below("id"), &expected);
        }
    }
}
