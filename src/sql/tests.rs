//! The SQL for each dialect as text, and on SQLite that paging or wrapping a query never changes its rows.

use jiff::civil::date;
use proptest::prelude::*;

use super::*;
use crate::value::{Field, Kind, Scalar, Value};

const WINDOW: Window = Window { skip: 10, max: Some(5) };

fn columns() -> [Field; 2] {
    [Field::new("A", Some(Kind::Int)), Field::new("B", Some(Kind::Text))]
}

fn select(sql: &str, dialect: Dialect) -> Select {
    Select::of(&Sql::plain(sql), dialect).unwrap()
}

/// With what is left for the reader to do.
fn shown(page: &Page) -> String {
    let text = page.sql.to_string().split_whitespace().collect::<Vec<_>>().join(" ");
    if page.rest == Window::ALL { text } else { format!("{text} | skip {}", page.rest.skip) }
}

#[test]
fn a_page_survives_what_ends_a_statement() {
    for (sql, expected) in [
        ("SELECT a FROM t ORDER BY a; -- done", "SELECT a FROM t ORDER BY a LIMIT 5 OFFSET 10"),
        (
            "WITH x AS (SELECT 1 LIMIT 1) SELECT ';' FROM x",
            "WITH x AS (SELECT 1 LIMIT 1) SELECT ';' FROM x LIMIT 5 OFFSET 10",
        ),
        ("SELECT a FROM t LIMIT 12", "SELECT a FROM t LIMIT 2 OFFSET 10"),
        ("SELECT a FROM t -- all\nlimit 3", "SELECT a FROM t -- all\n LIMIT 0 OFFSET 10"),
        ("SELECT a FROM t LIMIT 100 OFFSET 7", "SELECT a FROM t LIMIT 5 OFFSET 17"),
        ("SELECT a FROM t LIMIT 7, 11", "SELECT a FROM t LIMIT 1 OFFSET 17"),
        ("SELECT t.limit AS offset FROM t", "SELECT t.limit AS offset FROM t LIMIT 5 OFFSET 10"),
        ("SELECT offset, ':=' FROM t", "SELECT offset, ':=' FROM t LIMIT 5 OFFSET 10"),
    ] {
        assert_eq!(select(sql, Dialect::MySql).page(WINDOW, &[]).sql.to_string(), expected);
    }
}

#[test]
fn each_dialect_pages_in_its_own_way() {
    use Dialect::*;
    let (plain, sorted) = ("SELECT DISTINCT a, b FROM t", "SELECT a, b FROM t ORDER BY a");
    let fetched = "SELECT a, b FROM t ORDER BY a OFFSET 10 ROWS FETCH FIRST 5 ROWS ONLY";
    for (dialect, sql, expected) in [
        (Db2, sorted, fetched),
        (Trino, sorted, fetched),
        (SqlServer, sorted, fetched),
        (Trino, "SELECT a FROM t LIMIT 12", "SELECT a FROM t OFFSET 10 ROWS FETCH FIRST 2 ROWS ONLY"),
        (Trino, "SELECT a FROM t LIMIT 3", "SELECT a FROM t LIMIT 3 | skip 10"),
        (SqlServer, plain, "SELECT DISTINCT TOP 15 a, b FROM t | skip 10"),
        (
            SqlServer,
            "WITH x AS (SELECT 1 a) SELECT a FROM x",
            "WITH x AS (SELECT 1 a) SELECT TOP 15 a FROM x | skip 10",
        ),
        (SqlServer, "SELECT TOP 12 a FROM t ORDER BY a", "SELECT TOP 12 a FROM t ORDER BY a | skip 10"),
        (SqlServer, "SELECT 1 UNION SELECT 2", "SELECT 1 UNION SELECT 2 | skip 10"),
        (
            Oracle,
            sorted,
            "SELECT \"A\", \"B\" FROM (SELECT reportd_page.*, ROWNUM reportd_row FROM (SELECT a, b FROM t ORDER BY a) \
             reportd_page WHERE ROWNUM <= 15) WHERE reportd_row > 10",
        ),
        (Generic, plain, "SELECT DISTINCT a, b FROM t | skip 10"),
        (Sqlite, "SELECT a LIMIT 1 + 1", "SELECT a LIMIT 1 + 1 | skip 10"),
        (
            Postgres,
            "SELECT a FETCH FIRST ROW ONLY",
            "SELECT * FROM (SELECT a FETCH FIRST ROW ONLY) AS page LIMIT 5 OFFSET 10",
        ),
    ] {
        assert_eq!(shown(&select(sql, dialect).page(WINDOW, &columns())), expected, "{dialect}");
    }
    let twins = [Field::new("A", None), Field::new("A", None)];
    assert_eq!(select("SELECT a, a FROM t", Oracle).page(WINDOW, &twins).rest, WINDOW);
}

#[test]
fn what_cannot_be_wrapped_is_left_alone() {
    for ending in ["; SELECT 2", " FOR UPDATE", " WHERE (1", " WITH UR", " OPTION (RECOMPILE)", " FOR XML AUTO"] {
        assert!(Select::of(&Sql::plain(format!("SELECT a FROM t{ending}")), Dialect::Generic).is_none(), "{ending}");
    }
    assert!(Select::of(&Sql::plain("SHOW TABLES"), Dialect::MySql).is_none());
    assert!(Select::of(&Sql::plain("WITH rs AS (SELECT 1) SELECT * FROM rs"), Dialect::Db2).is_some());
}

#[test]
fn a_filter_keeps_the_order_where_a_subquery_has_none() {
    let filtered = |sql: &str, dialect| {
        let mut wrapped = Wrapped::in_own_order(select(sql, dialect), &columns())?;
        wrapped.filter(Shown::plain(1), Some(Kind::Text), &Filter::Contains("[5%".to_owned()));
        let page = wrapped.rows(Window::ALL);
        Some(format!("{} {}", shown(&page), page.sql.binds[0].value))
    };
    assert_eq!(
        filtered("WITH x AS (SELECT * FROM t) SELECT x.a, b FROM x ORDER BY x.a DESC, len(c)", Dialect::SqlServer)
            .unwrap(),
        "WITH x AS (SELECT * FROM t) , reportd_rows (c1, c2, reportd_key1) AS ( SELECT x.a, b, len(c) AS reportd_key1 \
         FROM x ) SELECT c1, c2 FROM reportd_rows WHERE LOWER(CAST(c2 AS NVARCHAR(MAX))) LIKE LOWER(?) ESCAPE '!' \
         ORDER BY c1 DESC, reportd_key1 %![5!%%"
    );
    assert_eq!(
        filtered("SELECT * FROM t ORDER BY 2", Dialect::Generic).unwrap(),
        "SELECT * FROM ( SELECT * FROM t ) reportd_rows WHERE LOWER(CAST(\"B\" AS VARCHAR(4000))) LIKE LOWER(?) \
         ESCAPE '!' ORDER BY \"B\" %[5!%%"
    );
    assert_eq!(filtered("SELECT a, b AS x FROM t ORDER BY lower(x)", Dialect::Trino), None);
}

#[test]
fn names_and_values_stay_what_they_are() {
    assert_eq!(Dialect::SqlServer.quote("a]b"), "[a]]b]");
    assert_eq!(Dialect::MySql.quote("a`b\""), "`a``b\"`");
    for (dialect, value, expected) in [
        (Dialect::MySql, Value::Text("\\'"), "_utf8mb4 X'5C27'"),
        (Dialect::Postgres, Value::Text("\\'"), r"E'\\'''"),
        (Dialect::SqlServer, Value::Text("it's {}"), "N'it''s {}'"),
        (Dialect::Trino, Value::Decimal("-1.50"), "DECIMAL '-1.50'"),
        (Dialect::MySql, Value::Decimal("1 OR 1"), "'1 OR 1'"),
        (Dialect::MySql, Value::Int(-1), "(-1)"),
        (Dialect::Trino, Value::Float(0.25), "2.5E-1"),
        (Dialect::Oracle, Value::Date(date(2027, 3, 4)), "DATE '2027-03-04'"),
    ] {
        assert_eq!(dialect.literal(value).unwrap(), expected);
    }
    assert!(Dialect::MySql.literal(Value::Float(f64::NAN)).is_err());
    assert_eq!(
        ["DB2/LINUXX8664", "ODBC Driver 18 for SQL Server", "OpenLink Virtuoso"].map(Dialect::of_product),
        [Dialect::Db2, Dialect::SqlServer, Dialect::Generic]
    );
}

#[test]
fn quotes_and_comments_do_not_tell_the_kind_of_a_statement() {
    let (sql, dialect) = (Sql::plain, Dialect::Postgres);
    assert_eq!(
        sql("SELECT ';#' -- a;/*\n; /* b; */ ;").without_semicolon(dialect).to_string(),
        "SELECT ';#' -- a;/*\n"
    );
    assert!(sql("/* /* a */ */ DELETE FROM t").writes_rows(dialect));
    assert!(sql("ROLLBACK -- to the start").controls_transaction(dialect));
    assert!(!sql("BEGIN p; END;").controls_transaction(Dialect::Oracle));
    assert!(sql("/*!50000 COMMIT */").controls_transaction(Dialect::MySql));
    assert!(sql("SELECT 'UTC'").mentions("utc", dialect) && !sql("SELECT 1 -- utc").mentions("utc", dialect));
}

/// Queries of two columns with a `~` for each gap, and a `?` for the number 3.
fn queries() -> impl Strategy<Value = Sql> {
    let pick = |choices: &'static [&'static str]| prop::sample::select(choices);
    let parts = (
        pick(&["", "WITH~x~AS~(SELECT~1~ORDER~BY~1~LIMIT~1)~"]),
        pick(&[
            "SELECT~a,~b~FROM~t",
            "SELECT~DISTINCT~a,~b~FROM~t",
            "SELECT~t.a~AS~a,~b||'; LIMIT 1 --'~AS~b~FROM~t~WHERE~id~<>~?",
            "SELECT~a,~b~FROM~t~UNION~ALL~SELECT~?,~')'",
            "SELECT~*~FROM~(SELECT~a,~[b]~FROM~t~ORDER~BY~id~LIMIT~9)",
            "SELECT~a,~max(b)~AS~\"b\"~FROM~t~GROUP~BY~a",
        ]),
        pick(&["", "~ORDER~BY~a~DESC,~2", "~ORDER~BY~b~NULLS~LAST,~1", "~ORDER~BY~id~DESC", "~ORDER~BY~id~%~3,~t.id"]),
        pick(&["", "~LIMIT~7", "~LIMIT~?~OFFSET~2", "~LIMIT~2,~?", "~LIMIT~2~+~?"]),
        pick(&["", ";", "~;~;~", " -- end"]),
    );
    let gaps = prop::collection::vec(pick(&[" ", "\n", " -- ORDER BY ';\n", "/* LIMIT 1; ( */"]), 1..5);
    (parts, gaps).prop_map(|(parts, gaps)| {
        let text = <[&str; 5]>::from(parts).concat();
        let text: String = text.split('~').zip(gaps.iter().cycle()).flat_map(|(word, gap)| [*gap, word]).collect();
        let three = Bind { value: Scalar::Int(3), kind: None, output: None };
        Sql::plain("").with_text(&text.replace('?', "\0"), std::iter::repeat(three))
    })
}

type Row = (Option<i64>, Option<String>);

fn run(Page { sql, rest }: Page) -> rusqlite::Result<Vec<Row>> {
    let database = rusqlite::Connection::open_in_memory()?;
    database.execute_batch(
        "CREATE TABLE t AS WITH RECURSIVE s(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM s WHERE id < 14)
         SELECT id, id * 7 % 4 AS a, nullif(char(97 + id * 5 % 7), 'c') AS b FROM s",
    )?;
    let mut query =
        database.prepare(&sql.without_semicolon(Dialect::Sqlite).with_literals(Dialect::Sqlite).unwrap())?;
    let rows = query.query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?.collect::<Result<Vec<_>, _>>()?;
    Ok(part(&rows, rest))
}

fn part(rows: &[Row], window: Window) -> Vec<Row> {
    rows.iter().skip(window.skip as usize).take(window.max.unwrap_or(99) as usize).cloned().collect()
}

proptest! {
    #![proptest_config(crate::testing::seeded(256))]

    #[test]
    fn paging_or_wrapping_a_query_never_changes_its_rows(sql in queries(), skip in 0..9_u64, max in prop::option::of(0..9_u64)) {
        // Some orders name a column that the query does not have.
        let all = run(Page { sql: sql.clone(), rest: Window::ALL });
        prop_assume!(all.is_ok());
        let (all, window, select) = (all.unwrap(), Window { skip, max }, Select::of(&sql, Dialect::Sqlite).unwrap());
        let wanted = part(&all, window);

        prop_assert_eq!(&run(select.page(window, &[])).unwrap(), &wanted, "{}", sql);
        let kept = Wrapped::in_own_order(select.clone(), &columns()).unwrap();
        prop_assert_eq!(&run(kept.rows(window)).unwrap(), &wanted, "{}", sql);
        if let Some(mut moved) = Wrapped::with_order_outside(select.clone(), &columns()) {
            moved.settle_ties();
            prop_assert_eq!(&run(moved.rows(window)).unwrap(), &wanted, "{}", sql);
        }
        let (mut unordered, mut all) = (run(Wrapped::new(select, &columns()).rows(Window::ALL)).unwrap(), all);
        unordered.sort();
        all.sort();
        prop_assert_eq!(unordered, all, "{}", sql);
    }

    #[test]
    fn any_text_is_one_token_as_a_name_and_as_a_literal(text in r#"['"`\\\[\]{}$a -]{0,12}"#) {
        for dialect in Dialect::ALL {
            let literal = dialect.literal(Value::Text(&text)).unwrap();
            for written in [dialect.quote(&text), literal] {
                let followed = format!("{written} x");
                let quotes: Vec<_> = scan::code(&followed, Some(dialect)).filter(|token| token.class == scan::Class::Quoted).collect();
                prop_assert_eq!((quotes.len(), quotes[0].end()), (1, written.len()), "{} {}", dialect, written);
            }
        }
    }
}
