//! A nested result as parents with their children.

use super::*;

const SHOP: &str = "
    CREATE TABLE customer (id, name, city);
    CREATE TABLE sale (id, customer_id);
    CREATE TABLE line (id, sale_id, price);
    CREATE TABLE tag (customer_id, word);
    INSERT INTO customer VALUES (1, 'Twin', 'Oslo'), (2, 'Twin', NULL), (3, 'New', 'Rome');
    INSERT INTO sale VALUES (10, 1), (11, 1), (12, 2);
    INSERT INTO line VALUES (1, 10, 5), (2, 10, 5), (3, 12, 7);
    INSERT INTO tag VALUES (1, 'a'), (1, 'b'), (1, 'c'), (1, 'd'), (3, 'e')";

const CUSTOMERS: &str = r#"
    <resultMap id="customer" type="map">
      <id property="id" column="id"/>
      <result property="name" column="name"/>
      <collection property="tags" column="id" select="tags"/>
      <collection property="sales" ofType="map">
        <id property="id" column="sale_id"/>
        <collection property="lines" ofType="map">
          <id property="id" column="line_id"/>
          <result property="price" column="price"/>
        </collection>
      </collection>
      <association property="address" javaType="map"><result property="city" column="city"/></association>
    </resultMap>
    <select id="all" resultMap="customer">
      SELECT c.*, s.id AS sale_id, l.id AS line_id, l.price
      FROM customer c LEFT JOIN sale s ON s.customer_id = c.id LEFT JOIN line l ON l.sale_id = s.id
      ORDER BY c.id, s.id, l.id
    </select>
    <select id="tags" resultType="string">SELECT word FROM tag WHERE customer_id = #{id} ORDER BY word</select>"#;

fn mapped(script: &str, map: &str, keys: &str) -> Project {
    let project = Project::new();
    project.sqlite(script);
    project.write("reports/m.xml", format!("<mapper namespace=\"M\">{map}</mapper>"));
    project.write("reports/r.toml", format!("[[section]]\nstatement = 'M.all'\n{keys}"));
    project
}

#[test]
fn the_objects_are_those_of_the_result_map() {
    let project = mapped(SHOP, CUSTOMERS, "");
    let objects = json_in(&project);
    assert_eq!(objects, project.json(&["query", "M.all"]));
    let lines = json!([{ "id": 1, "price": 5 }, { "id": 2, "price": 5 }]);
    let sales = json!([{ "id": 10, "lines": lines }, { "id": 11, "lines": [] }]);
    let first =
        json!({ "id": 1, "name": "Twin", "address": { "city": "Oslo" }, "sales": sales, "tags": ["a", "b", "c", "d"] });
    assert_eq!((&objects[0], &objects[1]["address"]), (&first, &Value::Null));
    let last = "<row><id>3</id><name>New</name><address><city>Rome</city></address><sales></sales><tags><item>e</item></tags></row>";
    assert_has(&text_in(&project, "xml"), &[last]);
}

#[test]
fn columns_choose_the_members_and_equal_objects_stay_apart() {
    let columns = "columns = ['name', { title = 'double', value = 'sales.lines.price * 2' }]";
    let expected = json!([
        { "name": "Twin", "sales": [{ "lines": [{ "double": 10 }, { "double": 10 }] }, { "lines": [] }] },
        { "name": "Twin", "sales": [{ "lines": [{ "double": 14 }] }] },
        { "name": "New", "sales": [] },
    ]);
    assert_eq!(json_in(&mapped(SHOP, CUSTOMERS, columns)), expected);
    let parents = json!([{ "name": "Twin" }, { "name": "Twin" }, { "name": "New" }]);
    assert_eq!(json_in(&mapped(SHOP, CUSTOMERS, "columns = ['name']")), parents);
}

#[test]
fn a_running_figure_lies_with_what_it_is_made_from() {
    let columns = "columns = [
        { title = 'ids', value = 'running(id)' },
        { title = 'sum', value = 'running(sales.lines.price)' },
        { title = 'row', value = 'row_number()' },
    ]";
    let first = &json_in(&mapped(SHOP, CUSTOMERS, columns))[0];
    let lines = json!([{ "sum": 5, "row": 1 }, { "sum": 10, "row": 2 }]);
    assert_eq!((&first["ids"], &first["sales"][0]["lines"]), (&json!(1), &lines));
}

#[test]
fn a_parent_too_large_to_hold_is_still_one_object() {
    let map = format!(
        r#"<resultMap id="day" type="map">
          <id property="day" column="day"/>
          <association property="shop" javaType="map"><result property="city" column="city"/></association>
          <collection property="tills" ofType="map">
            <id property="till" column="till"/>
            <collection property="sales" ofType="map"><id property="id" column="id"/></collection>
          </collection>
        </resultMap>
        <select id="all" resultMap="day">{}</select>"#,
        series(60_000, "1 AS day, 'Oslo' AS city, (i - 1) / 20000 AS till, i AS id").replace('<', "&lt;")
    );
    let days = json_in(&mapped("", &map, ""));
    let sales = days[0]["tills"].as_array().unwrap().iter().map(|till| till["sales"].as_array().unwrap().len());
    assert_eq!((days.as_array().unwrap().len(), sales.collect::<Vec<_>>()), (1, vec![20_000; 3]));
}
