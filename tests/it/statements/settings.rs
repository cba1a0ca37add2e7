//! The frameworks' own configuration files.

use serde_json::json;

use super::{assert_builds, lines, mybatis, report_on};
use crate::support::{Project, assert_has};

fn configuration(project: &Project, name: &str, body: &str) {
    project.write(&format!("reports/{name}"), format!("<configuration>{body}</configuration>"));
}

#[test]
fn properties_come_from_the_config_then_a_file_then_the_element() {
    let project = mybatis(r#"<select id="s">SELECT ${a}, ${b}, ${c}, ${d:4}</select>"#);
    let written = ["a", "b", "c"].map(|name| format!(r#"<property name="{name}" value="3"/>"#)).concat();
    let defaults = r#"<property name="org.apache.ibatis.parsing.PropertyParser.enable-default-value" value="true"/>"#;
    configuration(
        &project,
        "c.xml",
        &format!(r#"<properties resource="conf/db.properties">{written}{defaults}</properties>"#),
    );
    project.write("reports/resources/conf/db.properties", b"# caf\xe9\na = 2\nb: 2\n");
    project.configure("[properties]\na = \"1\"");
    assert_builds(&project, "M.s", json!({}), "SELECT 1, 2, 3, 4", json!([]));

    configuration(
        &project,
        "d.xml",
        r#"<properties resource="gone.properties"><property name="c" value="9"/></properties>"#,
    );
    project.run(&["check"]);
    assert_has(&project.exits(2, &["sql", "M.s"]).stderr, &["c.xml and reports/d.xml", "\"c\"", "m.xml:2"]);
}

#[test]
fn dotnet_keeps_its_properties_in_config_files() {
    let project = Project::new();
    let properties =
        r#"<properties><property key="a" value="1"/><property embedded="App.properties.config, App"/></properties>"#;
    project.write("reports/SqlMap.config", format!("<sqlMapConfig>{properties}</sqlMapConfig>"));
    project.write("reports/properties.config", r#"<settings><add key="b" value="2"/></settings>"#);
    project.write("reports/Web.config", "<not even xml");
    project.write(
        "reports/m.xml",
        r#"<sqlMap><statements><select id="s">SELECT ${a}, ${b}</select></statements></sqlMap>"#,
    );
    project.run(&["check"]);
    assert_builds(&project, "s", json!({}), "SELECT 1, 2", json!([]));
}

#[test]
fn a_database_has_its_usual_names_or_the_providers() {
    let project = mybatis(
        r#"<select id="s">SELECT 0 <if test="_databaseId == 'postgres'">+ 1</if><if test="'postgresql'.equals(_databaseId)">+ 2</if></select>
        <select id="s" databaseId="elephant">SELECT 3 <if test="_databaseId == 'elephant'">+ 4</if></select>"#,
    );
    project.configure_url("postgres://127.0.0.1/unused", "");
    assert_builds(&project, "M.s", json!({}), "SELECT 0 + 1 + 2", json!([]));
    configuration(
        &project,
        "c.xml",
        r#"<databaseIdProvider><property name="Postgre" value="elephant"/></databaseIdProvider>"#,
    );
    assert_builds(&project, "M.s", json!({}), "SELECT 3 + 4", json!([]));
}

#[test]
fn a_field_answers_to_its_beans_name_when_the_setting_says_so() {
    let project = mybatis(r#"<select id="s" resultType="a.Book">SELECT 9 AS page_count</select>"#);
    report_on(&project, "M.s", r#"columns = ["pageCount", "page_count"]"#);
    assert_has(&project.refusal(2, &[]), &["no field \"pageCount\""]);
    configuration(&project, "c.xml", r#"<settings><setting name="mapUnderscoreToCamelCase" value="true"/></settings>"#);
    assert_eq!(lines(&project, &[]), ["9|9"]);
}
