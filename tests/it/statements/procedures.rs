//! Stored procedures and functions.

use serde_json::json;

use super::{LIBRARY, lines, on_server, report_on, write_ibatis};
use crate::support::Database;

const BOOK: &str = r#"<resultMap id="book" class="Book"><result property="name" column="title"/></resultMap>"#;

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_functions_cursors_and_output_parameters() {
    let routines = "
        CREATE FUNCTION books(shelf int) RETURNS SETOF book LANGUAGE sql AS 'SELECT * FROM book WHERE shelf_id = shelf ORDER BY id';
        CREATE FUNCTION opened(shelf int) RETURNS refcursor LANGUAGE plpgsql
          AS 'DECLARE c refcursor; BEGIN OPEN c FOR SELECT * FROM books(shelf); RETURN c; END';
        CREATE PROCEDURE total(shelf int, OUT n bigint) LANGUAGE sql AS 'SELECT sum(pages) FROM books(shelf)'";
    let project = on_server(&Database::postgres(), &format!("{LIBRARY}; {routines}"));
    let statements = r#"
        <parameterMap id="cursor" class="map">
          <parameter property="rows" jdbcType="OTHER" javaType="java.sql.ResultSet" mode="OUT" resultMap="book"/>
          <parameter property="shelf" jdbcType="INTEGER" mode="IN"/>
        </parameterMap>
        <procedure id="set" resultMap="book">{call books(#shelf#)}</procedure>
        <procedure id="cursor" parameterMap="cursor" fetchSize="1">{? = call opened(?)}</procedure>
        <procedure id="out">{call total(#shelf#, #pages,jdbcType=BIGINT,mode=OUT#)}</procedure>"#;
    write_ibatis(&project, &format!("{BOOK}{statements}"));
    let query = |id, skip| project.json(&["query", id, "--params", r#"{"shelf": 1}"#, "--skip", skip]);
    for id in ["M.set", "M.cursor"] {
        assert_eq!(query(id, "0"), json!([{"name": "Coasts"}, {"name": "Rivers"}]));
        assert_eq!(query(id, "1"), json!([{"name": "Rivers"}]));
    }
    assert_eq!(query("M.out", "0"), json!([{"pages": 130}]));
}

#[test]
#[ignore = "needs MariaDB"]
fn mysql_procedures_as_main_and_as_nested_results() {
    let routine = "CREATE PROCEDURE books(shelf INT) SELECT * FROM book WHERE shelf_id = shelf ORDER BY id";
    let project = on_server(&Database::mysql(), &format!("{LIBRARY}; {routine}"));
    let statements = r#"
        <procedure id="books" resultMap="book">{call books(#value#)}</procedure>
        <resultMap id="shelf" class="Shelf"><result property="books" column="id" select="books"/></resultMap>
        <select id="shelves" resultMap="shelf">SELECT id FROM shelf WHERE id > 1 ORDER BY id</select>"#;
    write_ibatis(&project, &format!("{BOOK}{statements}"));
    assert_eq!(project.json(&["query", "M.books", "--params", "1", "--skip", "1"]), json!([{"name": "Rivers"}]));
    assert_eq!(project.json(&["query", "M.shelves"]), json!([{"books": [{"name": "Tides"}]}, {"books": []}]));
    report_on(&project, "M.books", "columns = [{ field = \"name\" }]\n[params]\nshelf = { type = \"integer\" }");
    assert_eq!(lines(&project, &["-p", "shelf=2"]), ["Tides"]);
    assert_eq!(lines(&project, &["-p", "shelf=3"]), [""; 0]);
}
