//! Maps that are wrong, too large, or in need of Java.

use serde_json::json;

use super::{ibatis, mybatis};
use crate::support::{Project, assert_has};

#[test]
fn a_broken_map_names_file_line_and_statement() {
    let circle = r#"<resultMap id="r" class="x"><result property="p" column="c" select="s"/></resultMap>"#;
    for (body, cause) in [
        ("<select id=\"s\">\nSELECT 1 < 2</select>", "the XML is malformed"),
        ("<select id=\"s\">\n<isNotNul property=\"a\"/></select>", "did you mean \"isNotNull\""),
        ("<select id=\"s\">\n<isNull proprety=\"a\"/></select>", "no attribute `proprety`"),
        ("<select id=\"s\">1</select>\n<select id=\"s\">2</select>", "duplicate id"),
        ("<select id=\"s\">\n<include refid=\"gone\"/></select>", "no <sql> fragment \"gone\""),
        (
            "<select id=\"s\"><include refid=\"a\"/></select>\n<sql id=\"a\"><include refid=\"a\"/></sql>",
            "circular include",
        ),
        (&format!("<select id=\"s\" resultMap=\"r\">SELECT 1</select>\n{circle}"), "circular nested select"),
        ("<select id=\"s\">\nSELECT #a FROM t</select>", "no closing #"),
    ] {
        let project = ibatis(body);
        for command in [&["check"][..], &["sql", "M.s"]] {
            assert_has(&project.exits(2, command).stderr, &["reports/m.xml:3", cause, "s\""]);
        }
    }
}

#[test]
fn a_broken_statement_stops_no_other() {
    let project = ibatis(r#"<select id="bad"><nonsense/></select><select id="good">SELECT 1 AS n</select>"#);
    project.write("reports/other.xml", "<sqlMap");
    assert_eq!(project.json(&["query", "M.good"]), json!([{"n": 1}]));
}

#[test]
fn what_needs_java_is_reported_only_when_used() {
    let project = mybatis(
        r#"<select id="static"><if test="@com.example.Texts@has(a)">SELECT 1</if></select>
        <select id="handler">SELECT #{a,typeHandler=com.example.Money}</select>"#,
    );
    project.run(&["check"]);
    assert_has(&project.exits(2, &["sql", "M.static"]).stderr, &["m.xml:2", "without Java"]);
    assert_has(&project.exits(2, &["sql", "M.handler"]).stderr, &["m.xml:3", "[type_handlers.Money]"]);
}

#[test]
fn entities_stay_inside_the_file() {
    let project = Project::new();
    project.write("secret.txt", "hunter2");
    let write = |entity: &str| {
        let map =
            format!("<!DOCTYPE sqlMap [<!ENTITY x {entity}>]><sqlMap><select id=\"s\">SELECT '&x;'</select></sqlMap>");
        project.write("reports/m.xml", map);
    };
    write("\"own\"");
    assert_eq!(project.json(&["sql", "s"])["sql"], "SELECT 'own'");
    write("SYSTEM \"../secret.txt\"");
    assert_has(&project.exits(2, &["sql", "s"]).stderr, &["m.xml:1", "external entity"]);
}

#[test]
fn growth_without_end_meets_a_limit() {
    let chain = |link: &dyn Fn(usize) -> String, length: usize| (1..=length).map(link).collect::<String>();
    let select = |body: &str| format!("<mapper><select id=\"s\">{body}</select></mapper>");
    let entities = chain(&|n| format!("<!ENTITY e{n} \"{}\">", format!("&e{};", n - 1).repeat(10)), 9);
    let including = |fragments: String, top: usize| {
        format!(
            "<mapper><sql id=\"f0\">x</sql>{fragments}<select id=\"s\"><include refid=\"f{top}\"/></select></mapper>"
        )
    };
    let fragment = |n: usize, times| {
        format!("<sql id=\"f{n}\">{}</sql>", format!("<include refid=\"f{}\"/>", n - 1).repeat(times))
    };
    let nested = |open: &str, close: &str, levels| format!("{}1{}", open.repeat(levels), close.repeat(levels));
    for (map, cause) in [
        (format!("<!DOCTYPE m [<!ENTITY e0 \"x\">{entities}]>{}", select("&e9;")), "entities expand past the limit"),
        (including(chain(&|n| fragment(n, 2), 40), 40), "expands past the limit"),
        (including(chain(&|n| fragment(n, 1), 200), 200), "nest deeper than the limit"),
        (select(&nested("<where>", "</where>", 50_000)), "nest deeper than the limit"),
        (select(&format!("<if test=\"{}\"/>", nested("(", ")", 50_000))), "nests deeper than the limit"),
        (select(&nested("<foreach collection=\"ten\">", "</foreach>", 12)), "expands past the limit"),
    ] {
        let project = Project::new();
        project.write("reports/m.xml", map);
        let refused = project.exits(2, &["sql", "s", "--params", r#"{"ten": [0,1,2,3,4,5,6,7,8,9]}"#]);
        assert_has(&refused.stderr, &["m.xml:1", cause]);
    }
}

#[test]
fn a_list_has_a_limit() {
    let project =
        mybatis(r#"<select id="s">SELECT <foreach collection="list" item="n" separator=",">#{n}</foreach></select>"#);
    let list = |length| json!(vec![1; length]).to_string();
    assert_eq!(project.json(&["sql", "s", "--params", &list(30_000)])["binds"].as_array().unwrap().len(), 30_000);
    assert_has(&project.exits(2, &["sql", "s", "--params", &list(30_001)]).stderr, &["limit of 30000"]);
}

#[test]
fn a_database_error_comes_with_the_sql_that_was_sent() {
    let project = ibatis(r#"<select id="s">SELECT nope FROM nowhere WHERE a = #a#</select>"#);
    let failed = project.exits(1, &["query", "M.s", "--max", "3"]);
    assert_has(&failed.stderr, &["statement \"M.s\"", "m.xml:2", "no such table", "WHERE a = ? LIMIT 3"]);
}

#[test]
fn a_statement_keeps_to_its_timeout() {
    let endless = "WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s) SELECT max(i) FROM s";
    let project = ibatis(&format!(r#"<select id="s" timeout="1">{endless}</select>"#));
    assert_has(&project.exits(1, &["query", "M.s"]).stderr, &["statement \"M.s\"", "timeout"]);
}
