//! The SQL and binds that iBATIS's tags and placeholders give.

use serde_json::json;

use super::{assert_builds, ibatis};
use crate::support::assert_has;

#[test]
fn dynamic_drops_the_first_prepend_that_is_written() {
    let project = ibatis(
        r#"<select id="s">SELECT 1 <dynamic prepend="WHERE">
          <isNotNull property="a"><isGreaterThan prepend="AND" property="a" compareValue="9">a = #a#</isGreaterThan></isNotNull>
          <isNotEmpty prepend="AND" property="b" open="(" close=")" removeFirstPrepend="true">
            <isEqual prepend="OR" property="b" compareValue="x">b = 1</isEqual>
            <isNotEqual prepend="OR" property="b" compareProperty="c">b = #b#</isNotEqual>
          </isNotEmpty>
        </dynamic></select>"#,
    );
    for (params, sql, binds) in [
        (json!({}), "", json!([])),
        (json!({"a": 10}), "WHERE a = ?", json!([10])),
        (json!({"a": 9, "b": "y"}), "WHERE (b = ?)", json!(["y"])),
        (json!({"a": 10, "b": "x"}), "WHERE a = ? AND (b = 1 OR b = ?)", json!([10, "x"])),
        (json!({"b": "y", "c": "y"}), "", json!([])),
    ] {
        assert_builds(&project, "M.s", params, &format!("SELECT 1 {sql}"), binds);
    }
}

#[test]
fn iterate_nests_and_skips_blank_items() {
    let project = ibatis(
        r#"<select id="s">SELECT 1
          <iterate property="lines" prepend="WHERE" open="(" close=")" conjunction="OR">
            <isNotEmpty property="lines[].parts">sku = #lines[].sku# AND part IN
              <iterate property="lines[].parts" open="(" close=")" conjunction=",">#lines[].parts[]#</iterate>
            </isNotEmpty>
          </iterate></select>
        <select id="bare" parameterClass="list">SELECT <iterate conjunction=",">#[]#</iterate></select>"#,
    );
    let lines = json!({"lines": [{"sku": "A", "parts": [1, 2]}, {"parts": []}, {"sku": "C", "parts": [3]}]});
    let sql = "SELECT 1 WHERE (sku = ? AND part IN (?, ?) OR sku = ? AND part IN (?))";
    assert_builds(&project, "M.s", lines, sql, json!(["A", 1, 2, "C", 3]));
    assert_builds(&project, "M.s", json!({"lines": []}), "SELECT 1", json!([]));
    assert_builds(&project, "M.bare", json!([4, 5]), "SELECT ?, ?", json!([4, 5]));
}

#[test]
fn placeholders_take_every_form() {
    let project = ibatis(
        r#"<select id="forms"><![CDATA[SELECT #a.b#, #n:NUMERIC:-1#, #t,jdbcType=VARCHAR,nullValue=none#, '##$$' < 1 ORDER BY $by$]]></select>
        <select id="scalar" parameterClass="int">SELECT #value#, #id#</select>
        <parameterMap id="pair" class="map"><parameter property="b"/><parameter property="a" nullValue="0"/></parameterMap>
        <select id="positional" parameterMap="pair">SELECT ?, '?', ?</select>
        <select id="escapes">SELECT {fn upper('{d}')}, {d '2027-03-04'}</select>"#,
    );
    let params = json!({"a": {"b": 1.5}, "n": -1, "t": "some", "by": "a DESC, b"});
    assert_builds(&project, "forms", params, "SELECT ?, ?, ?, '#$' < 1 ORDER BY a DESC, b", json!([1.5, null, "some"]));
    assert_builds(&project, "scalar", json!(-7), "SELECT ?, ?", json!([-7, -7]));
    assert_builds(&project, "positional", json!({"a": 0, "b": 2}), "SELECT ?, '?', ?", json!([2, null]));
    assert_builds(&project, "escapes", json!({}), "SELECT upper('{d}'), '2027-03-04'", json!([]));
    let refused = project.exits(2, &["sql", "forms", "--params", r#"{"by": "1; DROP TABLE t"}"#]);
    assert_has(&refused.stderr, &["$by$", "m.xml:2", "cannot be written into SQL"]);
}

#[test]
fn includes_cross_files_and_properties_come_from_the_config() {
    let project = ibatis(r#"<select id="s">SELECT <include refid="Shared.columns"/> FROM ${schema}.t</select>"#);
    project.write("reports/z/shared.xml", r#"<sqlMap namespace="Shared"><sql id="columns">a, #b#</sql></sqlMap>"#);
    project.write("reports/config.xml", r#"<sqlMapConfig><sqlMap resource="m.xml"/></sqlMapConfig>"#);
    assert_has(&project.exits(2, &["sql", "M.s"]).stderr, &["the property \"schema\" has no value", "m.xml:2"]);
    project.configure("[properties]\nschema = \"shop\"");
    assert_builds(&project, "M.s", json!({"b": true}), "SELECT a, ? FROM shop.t", json!([true]));
    project.run(&["check"]);
}

#[test]
fn a_map_is_read_in_its_declared_encoding() {
    let project = ibatis("");
    for (label, word) in [("GBK", "销售"), ("Shift_JIS", "売上"), ("ISO-8859-1", "Müller")] {
        let xml = format!(
            "<?xml version=\"1.0\" encoding=\"{label}\"?>\r\n<sqlMap><select id=\"s\">SELECT '{word}' AS v</select></sqlMap>"
        );
        project.write("reports/m.xml", encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(&xml).0);
        assert_eq!(project.json(&["query", "s"]), json!([{"v": word}]));
    }
    project.write("reports/m.xml", b"<sqlMap><select id=\"s\">SELECT 'M\xfcller'</select></sqlMap>");
    assert_has(&project.exits(2, &["query", "s"]).stderr, &["m.xml:1", "not valid UTF-8"]);
}

#[test]
fn a_dotted_property_is_available_in_a_bean_but_not_in_a_map() {
    let body = r#"SELECT 1 <isPropertyAvailable property="a.b">, 2</isPropertyAvailable>"#;
    let project =
        ibatis(&format!(r#"<select id="map">{body}</select><select id="bean" parameterClass="x.Y">{body}</select>"#));
    assert_builds(&project, "M.map", json!({"a": {"b": 1}}), "SELECT 1", json!([]));
    assert_builds(&project, "M.map", json!({"a.b": null}), "SELECT 1, 2", json!([]));
    assert_builds(&project, "M.bean", json!({"a": {"b": 1}}), "SELECT 1, 2", json!([]));
}

#[test]
fn an_empty_object_is_a_parameter() {
    let project = ibatis(r#"<select id="s">SELECT 1<isParameterPresent>2</isParameterPresent></select>"#);
    assert_builds(&project, "M.s", json!({}), "SELECT 12", json!([]));
    assert_eq!(project.json(&["sql", "M.s"])["sql"], "SELECT 1");
}

/// The statements and parameters are random. The SQL and binds are what iBATIS 2.3.4 made of them.
#[test]
fn dynamic_sql_agrees_with_ibatis() {
    let project = ibatis("");
    project.write("reports/m.xml", include_str!("recorded/map.xml"));
    for line in include_str!("recorded/cases.tsv").lines() {
        let [id, params, sql, binds] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        assert_builds(&project, id, params.parse().unwrap(), sql, binds.parse().unwrap());
    }
}
