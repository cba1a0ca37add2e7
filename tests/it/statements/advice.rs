//! Mistakes that the database would not notice.

use serde_json::json;

use super::{LIBRARY, assert_builds, ibatis, lines, mybatis, on_server, report_on};
use crate::support::{Database, Project, assert_has};

const WORD: &str = "[params]\nword = { type = \"text\", default = \"title\" }";

/// What `check` warns of, and what a preview does.
fn warnings(project: &Project) -> [String; 2] {
    [project.run(&["check"]).stderr, project.preview("csv", &[])["warnings"].to_string()]
}

#[test]
fn a_parameter_inside_quotes_is_refused_at_its_line() {
    let project = Project::new();
    for quoted in ["'%#{word}%'", "'${word}'", "\"#{word,jdbcType=VARCHAR}\""] {
        project.report_with(WORD, &format!("SELECT #{{word}} LIKE {quoted}"), "");
        for said in [project.exits(2, &["check"]).stderr, project.refusal(2, &[])] {
            assert_has(&said, &["inside quotes", "r.toml:5", "'%' || #{word}"]);
        }
    }
    project.report("SELECT '#{ruby} ${HOME}' AS t", "");
    assert_eq!(lines(&project, &[]), ["#{ruby} ${HOME}"]);
    for said in warnings(&project) {
        assert!(said.contains("#{ruby} is inside quotes") && !said.contains("${HOME} is"), "{said}");
    }
}

#[test]
fn a_quoted_bind_in_a_branch_that_is_not_taken_is_found() {
    let project =
        mybatis("<select id=\"s\">SELECT 1 AS n\n<if test=\"a != null\">WHERE 'x' LIKE '%#{a}%'</if></select>");
    report_on(&project, "M.s", "");
    warnings(&project).iter().for_each(|said| assert_has(said, &["inside quotes", "m.xml:3"]));
}

#[test]
fn a_bind_that_is_a_whole_sort_key_gets_a_warning() {
    let project = Project::new();
    project.sqlite(LIBRARY);
    for (ending, is_mistake) in [
        ("ORDER BY #{word}", true),
        ("ORDER BY id, #{word} DESC LIMIT 2", true),
        ("GROUP BY #{word}", true),
        ("ORDER BY #{word} = title, instr(title, #{word}), CASE #{word} WHEN 'a' THEN id END", false),
        ("ORDER BY id /* , #{word} */ LIMIT 0, length(#{word})", false),
    ] {
        project.report_with(WORD, &format!("SELECT id, #{{word}} FROM book {ending}"), "");
        for said in warnings(&project) {
            assert_eq!(said.contains("write ${word}") && said.contains("r.toml:5"), is_mistake, "{ending}: {said}");
        }
    }
    let project = ibatis(
        r#"<select id="s">SELECT 1 <dynamic prepend="ORDER BY"><isNotNull prepend="," property="a">#a#</isNotNull></dynamic></select>"#,
    );
    assert_has(&project.run(&["sql", "M.s"]).stderr, &["write $a$"]);
}

#[test]
fn a_misspelt_parameter_of_a_map_gets_a_warning() {
    let filter = |tested: &str, bound: &str| format!("<if test=\"{tested} != null\">AND 1 = #{{{bound}}}</if>");
    for (declared, filters, is_mistake) in [
        ("contry", filter("country", "country"), true),
        ("country", filter("contry", "country"), true),
        ("minPrice", filter("minPrice", "minPrice") + &filter("maxPrice", "maxPrice"), false),
        ("year", filter("country", "country"), false),
    ] {
        let project = mybatis(&format!("<select id=\"s\">SELECT 1 AS n WHERE 1 = 1 {filters}</select>"));
        report_on(&project, "M.s", &format!("[params]\n{declared} = {{ type = \"integer\", default = 1 }}"));
        for said in warnings(&project) {
            assert_eq!(
                said.contains("the parameter is spelt") && said.contains("m.xml:2"),
                is_mistake,
                "{declared}: {said}"
            );
        }
    }
}

#[test]
fn rows_that_merge_for_lack_of_an_id_get_a_warning() {
    let (id, value) = (r#"<id property="a" column="a"/>"#, r#"<result property="a" column="a"/>"#);
    let nested = |tag: &str, name: &str, part: &str| {
        format!(r#"<{tag} property="{name}"><{part} property="v" column="{name}"/></{tag}>"#)
    };
    let two_lists = nested("collection", "b", "result") + &nested("collection", "c", "result");
    for (map, rows, expected) in [
        (format!("{value}{}", nested("association", "b", "result")), "(1, 1, 0), (1, 2, 0)", Some("differ in")),
        (
            format!("{id}{}", nested("collection", "b", "result")),
            "(1, 5, 0), (1, 6, 0), (1, 5, 0)",
            Some("lack of an id"),
        ),
        (format!("{id}{}", nested("collection", "b", "id")), "(1, 5, 0), (1, 5, 0)", None),
        (format!("{id}{}", nested("association", "b", "result")), "(1, 5, 0), (1, 5, 0)", None),
        (format!("{id}{two_lists}"), "(1, 5, 7), (1, 5, 8), (1, 6, 7), (1, 6, 8), (2, 5, 7)", None),
    ] {
        let sql = format!("SELECT column1 AS a, column2 AS b, column3 AS c FROM (VALUES {rows})");
        let project = mybatis(&format!(
            r#"<resultMap id="m" type="x">{map}</resultMap><select id="s" resultMap="m">{sql}</select>"#
        ));
        report_on(&project, "M.s", "");
        let said = project.preview("csv", &[])["warnings"].clone();
        match expected {
            Some(cause) => assert_has(said[0].as_str().unwrap(), &[cause, "\"b\"", "m.xml:2", "<id>"]),
            None => assert_eq!(said, json!([]), "{map}"),
        }
    }
}

#[test]
fn one_word_is_sql_unless_a_statement_has_that_id() {
    let project = Project::new();
    project.sqlite(LIBRARY);
    project.report_with("before = [\"analyze\"]", "SELECT 1 AS n", "[[deliver]]\nvia = \"disk\"\npath = \"r.csv\"");
    project.run(&["run-now", "r"]);
    assert_eq!(project.json(&["query", "SELECT count(*) AS n FROM sqlite_stat1"]), json!([{"n": 2}]));
    project.write("reports/m.xml", r#"<sqlMap namespace="M"><update id="analyze">DELETE FROM book</update></sqlMap>"#);
    assert_builds(&project, "analyze", json!({}), "DELETE FROM book", json!([]));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_empty_list_is_read_past_comments() {
    let project = on_server(&Database::postgres(), LIBRARY);
    let sql = "SELECT count(*) AS n FROM book WHERE id NOT -- none\n IN /* of */ (#{ids}) AND id <> -- IN\n #{one}";
    assert_eq!(project.json(&["query", sql, "--params", r#"{"ids": [], "one": 1}"#]), json!([{"n": 2}]));
}
