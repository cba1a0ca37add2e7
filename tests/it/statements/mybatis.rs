//! The SQL and binds that MyBatis's tags and expressions give, and those of inline SQL.

use serde_json::json;

use super::{assert_builds, lines, mybatis};
use crate::support::{Project, assert_has};

#[test]
fn tags_trim_choose_and_loop() {
    let project = mybatis(
        r#"<sql id="columns">${t}.id</sql>
        <select id="s"><bind name="like" value="name + '%'"/>
          SELECT <include refid="columns"><property name="t" value="b"/></include> FROM book b
          <where>
            <if test="name != null">AND name LIKE #{like}</if>
            <foreach collection="pairs" nullable="true" index="key" item="it" open="OR (" separator="AND" close=")">${key} = #{it}</foreach>
            <choose><when test="low gt 5">order_no > #{low}</when><when test="low">AND FALSE</when><otherwise/></choose>
          </where></select>
        <update id="u">UPDATE t <set><if test="a != null">a = #{a},</if><if test="b != null">b = #{b},</if></set>
          <trim prefix="WHERE (" suffix=")" prefixOverrides="AND |OR ">or c = 1</trim></update>"#,
    );
    for (params, sql, binds) in [
        (json!({}), "", json!([])),
        (json!({"name": "Ti", "low": 1}), "WHERE name LIKE ? AND FALSE", json!(["Ti%"])),
        (json!({"pairs": {"x": 1, "y": 2}}), "WHERE (x = ? AND y = ?)", json!([1, 2])),
        (json!({"low": 6}), "WHERE order_no > ?", json!([6])),
    ] {
        assert_builds(&project, "M.s", params, &format!("SELECT b.id FROM book b {sql}"), binds);
    }
    assert_builds(&project, "M.u", json!({"a": 1}), "UPDATE t SET a = ? WHERE (c = 1)", json!([1]));
}

#[test]
fn expressions_follow_ognl() {
    let cases = [
        ("zero == ''", true),
        ("zero", false),
        ("missing == null and not (zero neq 0)", true),
        ("missing != null and missing.size() > 0", false),
        ("name.trim().length() == 3 or missing", true),
        ("'Kim'.equals(name.trim()) &amp;&amp; name.contains('im')", true),
        ("ids.size() gte 2 and !ids.isEmpty() and ids.contains(7)", true),
        ("ids[1] + 1 == 8", true),
        ("ids[0] in {1, 2}", false),
        ("owner.city == &quot;Oslo&quot;", true),
        ("owner['city'] != 'Oslo'", false),
        ("rate lt 0.3 and rate + 0.2 == 0.3", true),
        ("_parameter.containsKey('zero') and _databaseId == 'sqlite'", true),
    ];
    let tests: String = cases
        .iter()
        .map(|(test, _)| format!("<choose><when test=\"{test}\">1</when><otherwise>0</otherwise></choose>"))
        .collect();
    let project = mybatis(&format!("<select id=\"s\">SELECT {tests}</select>"));
    let params = json!({"zero": 0, "name": " Kim ", "ids": [3, 7], "owner": {"city": "Oslo"}, "rate": 0.1});
    let expected: String = cases.iter().map(|(_, holds)| if *holds { '1' } else { '0' }).collect();
    assert_builds(&project, "M.s", params, &format!("SELECT {expected}"), json!([]));
}

#[test]
fn the_data_source_chooses_among_database_ids() {
    let project = mybatis(
        r#"<select id="s" databaseId="postgresql">SELECT 'pg'</select><select id="s">SELECT 'any'</select>
        <select id="s" databaseId="oracle">SELECT 'oracle'</select>"#,
    );
    project.configure("[datasources.other]\nurl = \"postgres://localhost/never_connected\"");
    for (source, sql) in [("main", "SELECT 'any'"), ("other", "SELECT 'pg'")] {
        assert_eq!(project.json(&["sql", "M.s", "--datasource", source])["sql"], sql);
    }
}

#[test]
fn bind_does_not_launder_text_for_substitution() {
    let project = mybatis(r#"<select id="s"><bind name="b" value="'' + a"/>SELECT ${b}</select>"#);
    assert_has(&project.exits(2, &["sql", "M.s", "--params", r#"{"a": "1 OR 1"}"#]).stderr, &["${b}"]);
}

#[test]
fn inline_sql_binds_lists_and_leaves_quotes_and_comments_alone() {
    let project = Project::new();
    project.report_with(
        "[params]\nids = { type = \"integer\", list = true }\nname = { type = \"text\", required = false }",
        "SELECT value, '#{x}?', #{name} FROM json_each('[1, 2, 3]') -- #{y}\nWHERE value IN (#{ids})",
        "",
    );
    assert_eq!(
        lines(&project, &["-p", "ids=1", "-p", "ids=3", "-p", "name=O'Hara"]),
        ["1|#{x}?|O'Hara", "3|#{x}?|O'Hara"]
    );
    project.report("SELECT #{nmae}", "");
    assert_has(&project.refusal(2, &[]), &["no parameter \"nmae\"", "r.toml:4"]);
}
