use super::{failure, project_on, rows};
use crate::support::{Database, Project, assert_has};

const POSTGRES_ROUTINES: &str = "
    CREATE FUNCTION up_to(n int) RETURNS TABLE (i int, square int) LANGUAGE sql
      AS 'SELECT i, i * i FROM generate_series(1, n) i';
    CREATE FUNCTION opened(n int) RETURNS refcursor LANGUAGE plpgsql
      AS 'DECLARE c refcursor; BEGIN OPEN c FOR SELECT * FROM up_to(n); RETURN c; END';
    CREATE FUNCTION opened_as_output(n int, OUT c refcursor) LANGUAGE plpgsql
      AS 'BEGIN OPEN c FOR SELECT * FROM up_to(n); END';
    CREATE PROCEDURE opens(n int, INOUT c refcursor) LANGUAGE plpgsql
      AS 'BEGIN OPEN c FOR SELECT * FROM up_to(n); END';
    CREATE PROCEDURE outputs(n int, OUT twice int, OUT days interval) LANGUAGE plpgsql
      AS 'BEGIN twice := 2 * n; days := make_interval(days => n); END'";

/// The header and rows of a mapped procedure, with 2 for `n`.
#[track_caller]
fn call(project: &Project, sql: &str) -> Vec<Vec<String>> {
    project.write("reports/m.xml", format!(r#"<sqlMap namespace="M"><procedure id="p">{sql}</procedure></sqlMap>"#));
    let report = "params.n = { type = 'integer', default = 2 }\n[[section]]\nstatement = 'M.p'";
    project.write("reports/r.toml", report);
    project.preview("csv", &[]);
    project.csv()
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_routines_give_rows_in_every_way() {
    let database = Database::postgres();
    database.execute(POSTGRES_ROUTINES);
    let project = project_on(&database);
    for sql in [
        "{call up_to(#n#)}",
        "{call public.UP_TO(#n#)}",
        "{call opened(#n#)}",
        "{#c,jdbcType=OTHER,mode=OUT# = call opened(#n#)}",
        "{call opened_as_output(#n#, #c,jdbcType=OTHER,mode=OUT#)}",
        "{call opens(#n#, #c,jdbcType=OTHER,mode=OUT#)}",
        "CALL opens(#n#, 'a \"name\"')",
    ] {
        assert_eq!(call(&project, sql), [["i", "square"], ["1", "1"], ["2", "4"]], "{sql}");
    }
    let outputs = call(&project, "{call outputs(#n#, #a,jdbcType=INTEGER,mode=OUT#, #b,jdbcType=OTHER,mode=OUT#)}");
    assert_eq!(outputs, [["a", "b"], ["4", "2 days"]]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_cursor_is_read_to_its_end_whatever_its_length() {
    let database = Database::postgres();
    database.execute(POSTGRES_ROUTINES);
    let project = project_on(&database);
    for count in [0, 10_000, 20_001] {
        assert_eq!(rows(&project, "", &format!("SELECT opened({count})")).len(), count);
        assert_eq!(project.csv()[0], ["i", "square"]);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn several_cursors_are_refused_and_not_dropped() {
    let database = Database::postgres();
    database.execute(POSTGRES_ROUTINES);
    let message = failure(&project_on(&database), "SELECT opened(n) FROM generate_series(1, 2) n");
    assert_has(&message, &["2 cursors", "LIMIT"]);
}

#[test]
#[ignore = "needs MariaDB"]
fn mysql_routines_give_their_first_result_or_their_outputs() {
    let database = Database::mysql();
    database.execute(
        "CREATE PROCEDURE up_to(n INT) BEGIN SELECT seq AS i FROM seq_1_to_9 WHERE seq <= n; SELECT 'more', 1; END;
         CREATE PROCEDURE outputs(n INT, OUT twice INT) SET twice = 2 * n;
         CREATE FUNCTION thrice(n INT) RETURNS INT DETERMINISTIC RETURN 3 * n",
    );
    let project = project_on(&database);
    assert_eq!(call(&project, "{call up_to(#n#)}"), [["i"], ["1"], ["2"]]);
    assert_eq!(call(&project, "{call outputs(#n#, #a,jdbcType=INTEGER,mode=OUT#)}"), [["a"], ["4"]]);
    assert_eq!(call(&project, "{#a,jdbcType=INTEGER,mode=OUT# = call thrice(#n#)}"), [["a"], ["6"]]);
}

#[test]
#[ignore = "needs MariaDB"]
fn a_mysql_procedure_without_rows_gives_an_empty_report() {
    let database = Database::mysql();
    database.execute("CREATE PROCEDURE nothing() SELECT 'a' AS g, 1 AS n FROM DUAL WHERE FALSE");
    let project = project_on(&database);
    let map = r#"<sqlMap namespace="M">
        <resultMap id="row" class="Row"><result property="g" column="g"/><result property="n" column="n"/></resultMap>
        <procedure id="mapped" resultMap="row">{call nothing()}</procedure>
        <procedure id="plain">{call nothing()}</procedure></sqlMap>"#;
    project.write("reports/m.xml", map);
    let columns = "group_by = ['g']\ncolumns = ['g', { value = 'n * 2', title = 'Twice', total = 'sum' }]";
    for (statement, keys) in [("plain", ""), ("plain", columns), ("mapped", columns)] {
        project.write("reports/r.toml", format!("[[section]]\nstatement = 'M.{statement}'\n{keys}"));
        assert_eq!(project.preview("csv,html,xlsx,pdf", &[])["rows"], 0);
        assert_has(&project.read("preview/r.html"), &["No rows"]);
    }
    assert_eq!(project.csv(), [["g", "Twice"]]);
}
