//! Sorting, filtering and counting, which only the console asks for.

use std::fs;

use super::*;
use crate::fault::{Place, SourceFile};
use crate::run::Workspace;
use crate::value::Scalar;

const MAP: &str = r#"<sqlMap>
  <sql id="rows">
    SELECT 1 AS id, 'Ökö 50%' AS city, 'Y' AS flag, 7 AS n, 0 AS n2 UNION ALL SELECT 2, 'Oslo', 'N', NULL, 0
    UNION ALL SELECT 3, 'a_b [*]', 'Y', 30, 1 UNION ALL SELECT 4, 'Oslo', NULL, 5, 1 ORDER BY 1 DESC; -- newest first
  </sql>
  <resultMap id="flat" class="Row">
    <result property="id" column="id"/>
    <result property="town" column="city"/>
    <result property="open" column="flag" typeHandler="YesNo"/>
    <result property="n" column="n" nullValue="10"/>
    <result property="twice" column="id" javaType="int" select="twice"/>
  </resultMap>
  <resultMap id="grouped" class="Row" groupBy="id"><result property="id" column="n2"/></resultMap>
  <select id="twice" resultClass="int">SELECT 2 * #value#</select>
  <select id="flat" resultMap="flat"><include refid="rows"/></select>
  <select id="grouped" resultMap="grouped"><include refid="rows"/></select>
  <select id="twins">SELECT 1 AS id, 2 AS id, 3 AS n</select>
</sqlMap>"#;

/// The first field of the first three results, and the count of all.
fn read(url: &str, id: &str, refine: &Refine) -> Result<(String, u64)> {
    let root = tempfile::tempdir().unwrap();
    let config =
        format!("[datasources.main]\nurl = {url:?}\n[type_handlers.YesNo]\nvalues = {{ Y = true, N = false }}");
    for (folder, name, text) in [("config", "reportd.toml", config.as_str()), ("reports", "m.xml", MAP)] {
        fs::create_dir(root.path().join(folder)).unwrap();
        fs::write(root.path().join(folder).join(name), text).unwrap();
    }
    let mut reader = Workspace::load(root.path(), None).unwrap().reader_with(ReadOptions::in_zone(TimeZone::UTC));
    let query = &At { value: Query::Mapped(id.to_owned()), place: Place::new(&SourceFile::new("r.toml", ""), 0..0) };
    let params = &Params::default();
    let request = FeedRequest { datasource: "main", query, params, skip: 0, max: Some(3), keyset: None, refine };
    let (count, mut feed, mut firsts) = (reader.count(&request)?, reader.open(&request)?, String::new());
    while let Some(batch) = feed.next_batch()? {
        firsts.extend((0..batch.len()).map(|row| batch.get(row, 0).to_string()));
    }
    Ok((firsts, count))
}

fn refines_in_the_database(url: &str) {
    let sorted = |sort: &[(&str, bool)]| Refine {
        sort: sort.iter().map(|(name, descending)| ((*name).to_owned(), *descending)).collect(),
        ..Refine::default()
    };
    let filtered = |name: &str, filter| Refine { filters: vec![(name.to_owned(), filter)], ..Refine::default() };
    let containing = |part: &str| filtered("town", Filter::Contains(part.to_owned()));
    let cases = [
        (Refine::default(), "432", 4),
        (sorted(&[("n", false)]), "412", 4),
        (sorted(&[("n2", true), ("twice", true), ("id", false)]), "341", 4),
        (containing("OSL"), "42", 2),
        (containing("%"), "1", 1),
        (containing("_b [*"), "3", 1),
        (containing("' OR 1 = 1 --"), "", 0),
        (filtered("town", Filter::Compare(Comparison::Eq, Scalar::Text("Oslo".to_owned()))), "42", 2),
        (filtered("open", Filter::Compare(Comparison::Eq, Scalar::Bool(true))), "31", 2),
        (
            Refine {
                sort: vec![("n".to_owned(), false)],
                ..filtered("n", Filter::Compare(Comparison::Ge, Scalar::Int(7)))
            },
            "123",
            3,
        ),
    ];
    for (refine, firsts, count) in cases {
        assert_eq!(read(url, "flat", &refine).unwrap(), (firsts.to_owned(), count), "{refine:?}");
    }
    assert_eq!(read(url, "grouped", &Refine::default()).unwrap(), ("10".to_owned(), 2));
    assert_eq!(read(url, "twins", &sorted(&[("n", false)])).unwrap(), ("1".to_owned(), 1));
    assert!(read(url, "flat", &sorted(&[("twice", false)])).unwrap_err().message().contains("nested select"));
    assert!(read(url, "flat", &sorted(&[("id; --", false)])).unwrap_err().message().contains("has no field"));
}

#[test]
fn sqlite_sorts_filters_and_counts() {
    refines_in_the_database("sqlite::memory:");
    let refine =
        Refine { filters: vec![("town".to_owned(), Filter::Contains("öKÖ".to_owned()))], ..Refine::default() };
    assert_eq!(read("sqlite::memory:", "flat", &refine).unwrap(), ("1".to_owned(), 1));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_sorts_filters_and_counts() {
    refines_in_the_database(&std::env::var("TEST_POSTGRES_URL").expect("scripts/test sets it"));
}

#[test]
#[ignore = "needs MariaDB"]
fn mysql_sorts_filters_and_counts() {
    refines_in_the_database(&std::env::var("TEST_MYSQL_URL").expect("scripts/test sets it"));
}

/// Reads pages as the console does. `rows` has a unique `name`, and a `status` that many share.
fn pages_neither_repeat_nor_lose_rows(url: &str, rows: &str) {
    let root = tempfile::tempdir().unwrap();
    fs::create_dir(root.path().join("config")).unwrap();
    fs::write(root.path().join("config/reportd.toml"), format!("[datasources.main]\nurl = {url:?}")).unwrap();
    let mut reader = Workspace::load(root.path(), None).unwrap().reader_with(ReadOptions::in_zone(TimeZone::UTC));
    let own_order = Refine { settles_ties: true, ..Refine::default() };
    let by_status = Refine { sort: vec![("status".to_owned(), true)], ..own_order.clone() };
    let filtered = Refine { filters: vec![("name".to_owned(), Filter::Contains("n".to_owned()))], ..own_order.clone() };
    for (sql, refine, prefix) in [
        (format!("SELECT name, status FROM {rows} ORDER BY status"), &own_order, "n0"),
        (format!("SELECT name FROM {rows} ORDER BY t.status DESC; -- not selected"), &filtered, "n2"),
        (format!("SELECT DISTINCT name, status + 1 FROM {rows} ORDER BY (status + 1)"), &own_order, "n0"),
        (format!("SELECT * FROM {rows} ORDER BY name"), &own_order, "n0"),
        (format!("SELECT * FROM {rows}"), &by_status, "n2"),
    ] {
        let query = &At { value: Query::Inline(sql), place: Place::new(&SourceFile::new("r.toml", ""), 0..0) };
        let mut names = std::collections::HashSet::new();
        for skip in (0..200).step_by(25) {
            let params = &Params::default();
            let request = FeedRequest { datasource: "main", query, params, skip, max: Some(25), keyset: None, refine };
            let mut feed = reader.open(&request).unwrap();
            while let Some(batch) = feed.next_batch().unwrap() {
                names.extend((0..batch.len()).map(|row| batch.get(row, 0).to_string()));
            }
        }
        assert!(names.len() == 200 && names.iter().all(|name| name.starts_with(prefix)), "{:?}", query.value);
    }
}

#[test]
fn sqlite_pages_through_ties() {
    let numbers = "WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < 3000)";
    let rows = format!("({numbers} SELECT 'n' || (i % 3) || i AS name, i % 3 AS status FROM s) t");
    pages_neither_repeat_nor_lose_rows("sqlite::memory:", &rows);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_pages_through_ties() {
    let rows = "(SELECT concat('n', i % 3, i) AS name, i % 3 AS status, '{}'::json FROM generate_series(1, 3000) i) t";
    pages_neither_repeat_nor_lose_rows(&std::env::var("TEST_POSTGRES_URL").expect("scripts/test sets it"), rows);
}

#[test]
#[ignore = "needs MariaDB"]
fn mysql_pages_through_ties() {
    let rows = "(SELECT concat('n', seq % 3, seq) AS name, seq % 3 AS status FROM seq_1_to_3000) t";
    pages_neither_repeat_nor_lose_rows(&std::env::var("TEST_MYSQL_URL").expect("scripts/test sets it"), rows);
}
