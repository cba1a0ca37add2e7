//! What mappers rely on in MyBatis and OGNL beyond the plain tags.

use serde_json::{Value, json};

use super::{assert_builds, ibatis, mybatis};
use crate::support::{Project, assert_has};

#[track_caller]
fn assert_gives(body: &str, params: Value, sql: &str, binds: Value) {
    let project = mybatis(&format!("<select id=\"s\">SELECT {body}</select>"));
    assert_builds(&project, "M.s", params, &format!("SELECT {sql}"), binds);
}

#[test]
fn a_bind_tag_counts_wherever_it_stands() {
    assert_gives(
        r#"#{a}, #{p} <bind name="a" value="a + '%'"/><bind name="p" value="1"/>"#,
        json!({"a": "x"}),
        "?, ?",
        json!(["x%", 1]),
    );
    let each = r#"<bind name="n" value="0"/><foreach collection="ids" item="id" separator=",">
        <bind name="n" value="n + id"/>#{n}</foreach>, ${n}"#;
    assert_gives(each, json!({"ids": [1, 2]}), "?, ?, 3", json!([1, 3]));
}

#[test]
fn paths_and_attributes_may_hold_placeholders() {
    let each = r#"<foreach collection="rows" index="i" open="(#{a}," separator=", #{b}," close=", #{c})">#{rows[${i}].n,jdbcType=INTEGER}</foreach>"#;
    let params = json!({"a": "a", "b": "b", "c": "c", "rows": [{"n": 1}, {"n": 2}]});
    assert_gives(each, params.clone(), "(?, ?, ?, ?, ?)", json!(["a", 1, "b", 2, "c"]));
    assert_gives(
        r##"<trim prefix="#{a} +" suffix="+ #{c}">#{${b}}</trim>"##,
        params,
        "? + ? + ?",
        json!(["a", "b", "c"]),
    );
    let project =
        ibatis(r#"<select id="s">SELECT <iterate property="ids" conjunction="$op$">#ids[]#</iterate></select>"#);
    assert_builds(&project, "M.s", json!({"ids": [1, 2], "op": "OR"}), "SELECT ? OR ?", json!([1, 2]));
}

#[test]
fn the_only_parameter_stands_for_other_names_only_as_a_bare_value() {
    let project = mybatis(
        r#"<select id="named" parameterType="long">SELECT <if test="kind != null">#{kind},</if> #{most}</select>
        <select id="bare" parameterType="long">SELECT #{id}, #{parent}</select>
        <select id="list">SELECT 1 <if test="list != null">, 2</if><if test="_parameter != null">, #{_parameter}</if></select>
        <select id="keys">SELECT <if test="!_parameter.containsKey('a')">1</if></select>"#,
    );
    assert_builds(&project, "M.named", json!({"most": 5}), "SELECT ?", json!([5]));
    assert_builds(&project, "M.bare", json!({"id": 5}), "SELECT ?, ?", json!([5, 5]));
    assert_builds(&project, "M.list", json!({"id": 5}), "SELECT 1, ?", json!([5]));
    for id in ["M.list", "M.keys"] {
        assert_eq!(
            project.json(&["sql", id])["sql"].as_str().unwrap().split_whitespace().collect::<String>(),
            "SELECT1"
        );
    }
}

#[test]
fn expressions_have_javas_methods_and_well_known_statics() {
    let holding = [
        "by.size == 2 and by.values[1] == 6 and by.keys.contains('a') and !by.isEmpty",
        "'a,b,,'.split(',').length == 2 and 'a1b22c'.split('[0-9]+')[2] == 'c' and ''.split(',').length == 1",
        "!''.equals(zero) and zero == '' and !'0'.equals(zero) and !ids.contains('3')",
        r"term.matches('\\d+|x') and !term.matches('4') and term.replaceAll('(4)', '$1$1') == '442'",
        "(6 &amp; 2) != 0 and (6 band 1) == 0 and (1 | 4) == 5 and 1 shl 3 == 0x8 and ~zero == -1",
        "ids instanceof java.util.List and !(ids instanceof String) and !(term instanceof Integer)",
        "@java.util.Objects@nonNull(zero) and @@min(500, 100) == 100 and @Integer@parseInt(term) + 1 == 43",
        "@org.apache.commons.lang3.StringUtils@isBlank(' ') and @org.springframework.util.CollectionUtils@isEmpty(none)",
        "@String@join('-', ids) == '3-7' and @java.lang.Boolean@TRUE and term.length == 2",
    ];
    let params = json!({"by": {"a": 4, "b": 6}, "zero": 0, "ids": [3, 7], "term": "42"});
    for test in holding {
        assert_gives(&format!("0 <if test=\"{test}\">+ 1</if>"), params.clone(), "0 + 1", json!([]));
    }
}

#[test]
fn what_only_java_could_tell_is_refused() {
    for (body, cause) in [
        (r#"<if test="n instanceof Integer"/>"#, "only Java can tell"),
        (r#"<if test="@com.example.StringUtils@isBlank(t)"/>"#, "without Java"),
        (r#"<if test="t.matches('(?=a)a')"/>"#, "the pattern cannot be used"),
        (r#"<if test="t.matches('a*+a')"/>"#, "possessive"),
        (r#"<if test="t.code == 1"/>"#, "\"t\" is a single value"),
        (r#"<bind name="x" value="'#{n}'"/>${x}"#, "nothing fills"),
    ] {
        let project = mybatis(&format!("<select id=\"s\">SELECT {body}</select>"));
        assert_has(&project.exits(2, &["sql", "M.s", "--params", r#"{"n": 1, "t": "a"}"#]).stderr, &["m.xml:2", cause]);
    }
}

#[test]
fn files_of_one_namespace_keep_their_own_result_maps() {
    let project = Project::new();
    for name in ["a", "b"] {
        let map = format!(r#"<resultMap id="row" class="x"><result property="{name}" column="n"/></resultMap>"#);
        let select = format!(r#"<select id="{name}" resultMap="row"><include refid="S.one"/></select>"#);
        project.write(&format!("reports/{name}.xml"), format!(r#"<sqlMap namespace="M">{map}{select}</sqlMap>"#));
    }
    project.write("reports/s.xml", r#"<mapper namespace="S"><sql id="S.one">SELECT 1 AS n</sql></mapper>"#);
    assert_eq!(["M.a", "M.b"].map(|id| project.json(&["query", id])), [json!([{"a": 1}]), json!([{"b": 1}])]);
    project
        .write("reports/c.xml", r#"<sqlMap namespace="M"><select id="c" resultMap="row">SELECT 1</select></sqlMap>"#);
    assert_has(&project.exits(2, &["query", "M.c"]).stderr, &["a.xml and reports/b.xml both have"]);
}
