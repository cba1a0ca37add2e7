//! The values and names of JSON and XML.

use super::*;

fn xml_members(xml: &str) -> Vec<(String, String)> {
    let document = roxmltree::Document::parse(xml).unwrap();
    let members = document.root_element().children().flat_map(|row| row.children());
    let name =
        |member: roxmltree::Node<'_, '_>| member.attribute("name").unwrap_or(member.tag_name().name()).to_owned();
    members.map(|member| (name(member), member.text().unwrap_or_default().to_owned())).collect()
}

#[test]
fn any_text_comes_back_whole() {
    let project = Project::new();
    let texts = ["<a>&\"']]>", "back\\slash", "two\r\nlines\t", " padded ", "", "销售 😀\u{fffd}", "=1+1", "00420"];
    project.sqlite("CREATE TABLE t (text TEXT)");
    for text in texts {
        project.database().execute("INSERT INTO t VALUES (?)", [text]).unwrap();
    }
    project.report("SELECT text FROM t", "");
    let objects = texts.map(|text| json!({ "text": text }));
    assert_eq!(json_in(&project), json!(objects));
    let lines: Vec<Value> = text_in(&project, "jsonl").lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(lines, objects);
    assert_eq!(xml_members(&text_in(&project, "xml")), texts.map(|text| ("text".to_owned(), text.to_owned())));
}

#[test]
fn members_are_named_by_field_and_no_value_is_lost() {
    let project = Project::new();
    project.report(r#"SELECT 1 AS a, 2 AS a, 3 AS "net <""€"">", 4 AS größe, 5 AS "1st", NULL AS none"#, "");
    assert_eq!(json_in(&project), json!([{ "a": 1, "a_2": 2, "net <\"€\">": 3, "größe": 4, "1st": 5, "none": null }]));
    let names: Vec<_> = xml_members(&text_in(&project, "xml")).into_iter().map(|(name, _)| name).collect();
    assert_eq!(names, ["a", "a_2", "net <\"€\">", "größe", "1st"]);
}

#[test]
fn they_are_data_without_titles_formats_or_totals() {
    let project = Project::new();
    project.report(
        CITIES,
        r#"group_by = ["region"]
        subtotals = ["region"]
        columns = [
          { field = "REGION", title = "Area", labels = { East = "E" } },
          { field = "city", only = ["pdf"] },
          { title = "double", value = "amount * 2", format = "0.00", total = "sum" },
        ]"#,
    );
    let rows =
        [("East", 2), ("East", 4), ("West", 8)].map(|(region, double)| json!({ "region": region, "double": double }));
    assert_eq!(json_in(&project), json!(rows));
}

#[test]
fn a_character_that_xml_lacks_is_placed() {
    let project = Project::new();
    project.report("SELECT 'ok' AS note UNION ALL SELECT 'bell' || char(7)", "");
    assert_has(&refusal_in(&project, "xml", 1), &["row 2", "column \"note\"", "U+0007"]);
    assert_eq!(json_in(&project)[1]["note"], "bell\u{7}");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn values_are_typed_and_exact() {
    let project = Project::new();
    project.configure_url(&Database::postgres().url, "timezone = 'Europe/Berlin'\nlocale = 'de-DE'");
    project.report(
        "SELECT 9007199254740993 AS a, 12345678901234567890.10 AS b, TIMESTAMPTZ '2026-07-01 23:30+00' AS c,
        true AS d, '\\x00ff'::bytea AS e, '-Infinity'::float8 AS f, 1e300::float8 AS g",
        "",
    );
    assert_eq!(
        text_in(&project, "jsonl").trim_end(),
        r#"{"a":9007199254740993,"b":12345678901234567890.10,"c":"2026-07-02T01:30:00+02:00","d":true,"e":"AP8=","f":"-Infinity","g":1e300}"#
    );
    let values: Vec<_> = xml_members(&text_in(&project, "xml")).into_iter().map(|(_, value)| value).collect();
    assert_eq!(values[1..6], ["12345678901234567890.10", "2026-07-02T01:30:00+02:00", "true", "AP8=", "-INF"]);
}
