//! iBATIS.NET's maps. The expected values follow its schema and its source; it was not run.

use serde_json::json;

use super::{LIBRARY, assert_builds, on_server};
use crate::support::{Database, Project, assert_has};

fn write(project: &Project, body: &str) {
    let open = r#"<sqlMap namespace="M" xmlns="http://ibatis.apache.org/mapping">"#;
    project.write("reports/m.xml", format!("{open}\n{body}\n</sqlMap>"));
}

fn dotnet(body: &str) -> Project {
    let project = Project::new();
    project.sqlite(LIBRARY);
    write(&project, body);
    project.run(&["check"]);
    project
}

#[test]
fn a_statement_extends_others_and_takes_inline_options() {
    let project = dotnet(
        r#"<alias><typeAlias alias="Key" type="System.Int32, mscorlib"/></alias>
        <statements>
          <sql id="few">id</sql>
          <select id="all" CacheModel="gone" resultType="x">SELECT <include refId="few"/> FROM book</select>
          <select id="one" extends="all" parameterClass="Key">WHERE id = #Id,type=int,dbType=Int32,nullValue=-1#</select>
          <statement id="sorted" extends="one" parameterClass="Int64">ORDER BY id</statement>
        </statements>"#,
    );
    assert_builds(&project, "M.one", json!({"book": -1}), "SELECT id FROM book WHERE id = ?", json!([null]));
    assert_eq!(project.json(&["query", "M.sorted", "--params", r#"{"book": 2}"#]), json!([{"id": 2}]));
}

#[test]
fn the_first_prepend_that_is_written_is_dropped_at_any_depth() {
    let project = dotnet(
        r#"<statements><select id="s">SELECT 1<dynamic prepend="WHERE">
          <isParameterPresent><isNotNull property="On">
            <isNotEmpty prepend="AND" property="A">a = #A#<isNotNull prepend="OR" property="B">b</isNotNull></isNotEmpty>
          </isNotNull></isParameterPresent>
          <isNotNull prepend="AND" property="Ids"><iterate property="Ids" open="(" close=")" conjunction="OR">#Ids[]#</iterate></isNotNull>
        </dynamic></select></statements>"#,
    );
    for (params, sql, binds) in [
        (json!({"On": 1}), "", json!([])),
        (json!({"On": 1, "A": 7, "B": 1, "Ids": [1, 2]}), "WHERE a = ? OR b AND (? OR ?)", json!([7, 1, 2])),
        (json!({"On": 1, "Ids": [1]}), "WHERE (?)", json!([1])),
    ] {
        assert_builds(&project, "M.s", params, &format!("SELECT 1 {sql}"), binds);
    }
}

#[test]
fn result_maps_nest_choose_and_count_from_zero() {
    let project = dotnet(
        r#"<resultMaps>
          <resultMap id="book" class="Book">
            <constructor><argument argumentName="title" column="title"/></constructor>
            <discriminator column="pages" type="int" nullValue="0"/><subMap value="90" resultMapping="long"/>
          </resultMap>
          <resultMap id="long" class="Book" extends="book"><result property="Pages" column="pages"/></resultMap>
          <resultMap id="shelf" class="Shelf" groupBy="Name">
            <result property="Name" column="other" columnIndex="0"/><result property="Books" resultMapping="M.book"/>
          </resultMap>
          <resultMap id="place" class="Place">
            <result property="Shelf" column="name"/><result property="Book" resultMapping="M.book"/>
          </resultMap>
        </resultMaps>
        <statements>
          <select id="shelves" resultMap="shelf">
            SELECT name, title, pages FROM shelf s JOIN book b ON shelf_id = s.id WHERE s.id = 1 ORDER BY title
          </select>
          <select id="places" extends="shelves" resultMap="place">LIMIT 1</select>
        </statements>"#,
    );
    let coasts = json!({"title": "Coasts", "Pages": 90});
    assert_eq!(
        project.json(&["query", "M.shelves"]),
        json!([{"Name": "Maps", "Books": [coasts, {"title": "Rivers"}]}])
    );
    assert_eq!(project.json(&["query", "M.places"]), json!([{"Shelf": "Maps", "Book": coasts}]));
}

#[test]
fn sql_is_generated_from_a_parameter_map() {
    let statements = ["select", "insert", "update", "delete"]
        .map(|kind| format!(r#"<{kind} id="{kind}" parameterMap="both"><generate table="shelf" by="id"/></{kind}>"#));
    let project = dotnet(&format!(
        r#"<parameterMaps>
          <parameterMap id="name"><parameter property="Label" column="name" dbType="NVarChar" size="20"/></parameterMap>
          <parameterMap id="both" extends="name"><parameter property="Number" column="id" direction="Input"/></parameterMap>
        </parameterMaps>
        <statements>{}<select id="own" parameterMap="both">SELECT ? FROM $Table$</select></statements>"#,
        statements.concat()
    ));
    for (id, sql, binds) in [
        ("M.select", "SELECT name AS Label, id AS Number FROM shelf WHERE id = ?", json!([4])),
        ("M.insert", "INSERT INTO shelf (name, id) VALUES (?, ?)", json!(["New", 4])),
        ("M.update", "UPDATE shelf SET name = ? WHERE id = ?", json!(["New", 4])),
        ("M.delete", "DELETE FROM shelf WHERE id = ?", json!([4])),
        ("M.own", "SELECT ? FROM book", json!(["New"])),
    ] {
        assert_builds(&project, id, json!({"Number": 4, "Label": "New", "Table": "book"}), sql, binds);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_procedure_is_only_its_name() {
    let project = on_server(&Database::postgres(), LIBRARY);
    write(
        &project,
        r#"<statements><procedure id="count" parameterMap="ends" resultClass="int"> generate_series </procedure></statements>
        <parameterMaps><parameterMap id="ends">
          <parameter property="Status" direction="ReturnValue"/>
          <parameter property="First" dbType="Int32"/><parameter property="Last" dbType="Int32"/>
        </parameterMap></parameterMaps>"#,
    );
    let rows = project.json(&["query", "M.count", "--params", r#"{"Last": 5, "First": 4}"#]);
    assert_eq!(rows, json!([{"generate_series": 4}, {"generate_series": 5}]));
}

#[test]
fn a_wrong_map_is_refused_at_its_line() {
    for (statement, cause) in [
        (r#"<select id="s"><isNull proprety="a">1</isNull></select>"#, "did you mean \"property\""),
        (r#"<select id="s"><if test="a">1</if></select>"#, "unknown element <if>"),
        (r#"<select id="s" extends="s">1</select>"#, "circular `extends`"),
        (r#"<delete id="s" parameterMap="p"><generate table="t"/></delete>"#, "needs the attribute `by`"),
    ] {
        let project = Project::new();
        write(
            &project,
            &format!(r#"<parameterMaps><parameterMap id="p"/></parameterMaps><statements>{statement}</statements>"#),
        );
        assert_has(&project.exits(2, &["check"]).stderr, &["m.xml:2", cause]);
    }
}
