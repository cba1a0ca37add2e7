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
        filters: Vec::new(),
    };
    let filtered = |name: &str, filter| Refine { sort: Vec::new(), filters: vec![(name.to_owned(), filter)] };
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
    let refine = Refine { sort: Vec::new(), filters: vec![("town".to_owned(), Filter::Contains("öKÖ".to_owned()))] };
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
