//! Result maps, nested selects and their caches.

use serde_json::{Value, json};

use super::{LIBRARY, ibatis, lines, mybatis, on_server, report_on, write_ibatis};
use crate::support::{Database, Project, assert_has, series};

const SHELVES: &str = r#"
    <resultMap id="book" class="Book"><result property="title" column="title"/></resultMap>
    <resultMap id="named" class="Shelf"><result property="name" column="name"/></resultMap>
    <resultMap id="joined" class="Shelf" extends="named" groupBy="name"><result property="books" resultMap="M.book"/></resultMap>
    <resultMap id="lazy" class="Shelf" extends="named"><result property="books" column="{shelf=id,not=name}" select="booksOf"/></resultMap>
    <sql id="join">SELECT name, title FROM shelf LEFT JOIN book ON shelf_id = shelf.id</sql>
    <select id="withJoin" resultMap="joined"><include refid="join"/> ORDER BY name, title</select>
    <select id="scattered" resultMap="joined"><include refid="join"/> ORDER BY book.id</select>
    <select id="withSelect" resultMap="lazy">SELECT id, name FROM shelf ORDER BY id</select>
    <select id="booksOf" resultMap="book">SELECT title FROM book WHERE shelf_id = #shelf# AND title != #not# ORDER BY 1</select>"#;

fn nests_either_way(project: &Project) {
    write_ibatis(project, SHELVES);
    let shelves = [
        json!({"name": "Maps", "books": [{"title": "Coasts"}, {"title": "Rivers"}]}),
        json!({"name": "Poems", "books": [{"title": "Tides"}]}),
        json!({"name": "Spare", "books": []}),
    ];
    for id in ["M.withJoin", "M.withSelect"] {
        assert_eq!(project.json(&["query", id]), json!(shelves));
        assert_eq!(project.json(&["query", id, "--max", "1"]), json!(shelves[..1]));
        assert_eq!(project.json(&["query", id, "--skip", "1", "--max", "5"]), json!(shelves[1..]));
        report_on(project, id, "");
        assert_eq!(lines(project, &[]), ["Maps|Coasts", "Maps|Rivers", "Poems|Tides", "Spare|"]);
    }
}

fn library(project: Project) -> Project {
    project.sqlite(LIBRARY);
    project
}

#[test]
fn sqlite_nests_by_join_and_by_select() {
    nests_either_way(&library(Project::new()));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_nests_by_join_and_by_select() {
    nests_either_way(&on_server(&Database::postgres(), LIBRARY));
}

#[test]
#[ignore = "needs MariaDB"]
fn mysql_nests_by_join_and_by_select() {
    nests_either_way(&on_server(&Database::mysql(), LIBRARY));
}

#[test]
fn a_parent_is_merged_over_its_children() {
    let project = library(ibatis(SHELVES));
    report_on(&project, "M.withJoin", r#"columns = [{ field = "name" }, { field = "books.title" }]"#);
    project.preview("xlsx,html", &[]);
    for table in [project.xlsx(), project.html()] {
        assert_eq!(["Maps", "Poems"].map(|name| table.find(name)[0].rows), [2, 1]);
    }
}

#[test]
fn rows_of_one_parent_must_be_adjacent() {
    let failed = library(ibatis(SHELVES)).exits(1, &["query", "M.scattered"]);
    assert_has(&failed.stderr, &["\"Maps\" are not adjacent", "ORDER BY name", "m.xml:5"]);
}

#[test]
fn parents_that_straddle_batches_stay_whole() {
    let rows = series(30_000, "(i - 1) / 7 AS name, i AS title");
    let project = ibatis(&format!("{SHELVES}<select id=\"many\" resultMap=\"joined\"><![CDATA[{rows}]]></select>"));
    report_on(&project, "M.many", "skip = 1\nmax = 4000");
    assert_eq!(lines(&project, &[]), (8..=28_007).map(|i| format!("{}|{i}", (i - 1) / 7)).collect::<Vec<_>>());
}

#[test]
fn cells_are_read_by_index_handler_null_value_and_discriminator() {
    let project = library(ibatis(
        r#"<typeAlias alias="YesNo" type="com.example.YesNoHandler"/>
        <resultMap id="shelf" class="Shelf">
          <result property="label.text" columnIndex="2"/>
          <result property="lit" column="LIT" typeHandler="YesNo" nullValue="false"/>
          <discriminator column="id" javaType="int"><subMap value="2" resultMap="numbered"/></discriminator>
        </resultMap>
        <resultMap id="numbered" class="Shelf" extends="shelf"><result property="label.number" column="id"/></resultMap>
        <select id="s" resultMap="shelf">SELECT * FROM shelf ORDER BY id</select>
        <select id="lit">SELECT name FROM shelf WHERE lit = #lit,handler=YesNo#</select>
        <select id="short" resultMap="shelf">SELECT id, name FROM shelf</select>"#,
    ));
    project.configure("[type_handlers.YesNoHandler]\nvalues = { Y = true, N = false }");
    let expected = json!([
        {"label": {"text": "Maps"}, "lit": true},
        {"label": {"text": "Poems", "number": 2}, "lit": false},
        {"label": {"text": "Spare"}, "lit": false},
    ]);
    assert_eq!(project.json(&["query", "M.s"]), expected);
    assert_eq!(project.json(&["query", "M.lit", "--params", r#"{"lit": false}"#]), json!([{"name": "Poems"}]));
    assert_has(&project.exits(2, &["query", "M.short"]).stderr, &["no column \"LIT\"", "m.xml:5"]);
    project.sqlite("UPDATE shelf SET lit = '?'");
    assert_has(&project.exits(1, &["query", "M.s"]).stderr, &["no meaning for \"?\""]);
}

#[test]
fn a_mapper_nests_with_ids_and_prefixes() {
    let project = library(mybatis(
        r#"<resultMap id="book" type="Book"><id property="id" column="id"/><result property="title" column="title"/></resultMap>
        <resultMap id="shelf" type="Shelf">
          <id property="id" column="id"/>
          <association property="first" resultMap="book" columnPrefix="f_"/>
          <association property="name" column="id" select="nameOf"/>
          <collection property="books" resultMap="book" columnPrefix="b_"/>
          <collection property="sizes" ofType="Size"><id property="pages" column="pages"/></collection>
        </resultMap>
        <select id="nameOf" resultType="string">SELECT name FROM shelf WHERE id = #{anything}</select>
        <select id="s" resultMap="shelf">
          SELECT s.id, f.id AS f_id, f.title AS f_title, b.id AS b_id, b.title AS b_title, p.pages
          FROM shelf s LEFT JOIN book f ON f.id = s.id AND f.shelf_id = s.id
          LEFT JOIN book b ON b.shelf_id = s.id LEFT JOIN book p ON p.shelf_id = s.id
          WHERE s.id != 2 ORDER BY s.id, p.pages, b.id</select>"#,
    ));
    let (coasts, rivers) = (json!({"id": 1, "title": "Coasts"}), json!({"id": 3, "title": "Rivers"}));
    let expected = json!([
        {"id": 1, "first": coasts, "name": "Maps", "books": [coasts, rivers], "sizes": [{"pages": 40}, {"pages": 90}]},
        {"id": 3, "first": null, "name": "Spare", "books": [], "sizes": []},
    ]);
    assert_eq!(project.json(&["query", "M.s"]), expected);
}

/// A project whose statement `M.s` looks up a random number for each of the keys 1, 2, 1, 3, 1, 2.
fn drawing(cache: &str, attribute: &str) -> Project {
    ibatis(&format!(
        r#"{cache}
        <resultMap id="r" class="R"><result property="draw" column="value" javaType="long" select="draw"/></resultMap>
        <select id="s" resultMap="r">SELECT value FROM json_each('[1, 2, 1, 3, 1, 2]')</select>
        <select id="draw" resultClass="long" {attribute}>SELECT random(), #value#</select>"#
    ))
}

/// For each result, the first that has the same number.
fn repeats(project: &Project) -> Vec<usize> {
    let Value::Array(draws) = project.json(&["query", "M.s"]) else { panic!("no array") };
    draws.iter().map(|draw| draws.iter().position(|other| other == draw).unwrap()).collect()
}

#[test]
fn a_cache_serves_repeated_look_ups_as_its_model_says() {
    let two = r#"<property name="size" value="2"/>"#;
    for (kind, settings, expected) in [
        ("MEMORY", "", [0, 1, 0, 3, 0, 1]),
        ("LRU", two, [0, 1, 0, 3, 0, 5]),
        ("FIFO", two, [0, 1, 0, 3, 4, 5]),
        ("LRU", r#"<flushInterval milliseconds="0"/>"#, [0, 1, 2, 3, 4, 5]),
        ("LRU", r#"<flushOnExecute statement="M.draw"/>"#, [0, 1, 2, 3, 4, 5]),
    ] {
        let project =
            drawing(&format!(r#"<cacheModel id="c" type="{kind}">{settings}</cacheModel>"#), r#"cacheModel="c""#);
        assert_eq!(repeats(&project), expected, "{kind} {settings}");
    }
    assert_eq!(repeats(&drawing("", "")), [0, 1, 2, 3, 4, 5]);
}

#[test]
fn no_row_of_a_burst_sees_another_rows_cache() {
    let project = drawing(r#"<cacheModel id="c" type="MEMORY"/>"#, r#"cacheModel="c""#);
    let rest = "[burst]\nsql = \"SELECT 'a' AS who UNION SELECT 'b'\"\n\
        [[deliver]]\nvia = \"disk\"\nformats = [\"csv\"]\npath = \"out/{{ who }}.csv\"";
    report_on(&project, "M.s", rest);
    project.run(&["run-now", "r"]);
    let [a, b] = ["out/a.csv", "out/b.csv"].map(|name| crate::support::csv_rows(&project.path(name)));
    assert!(a[1] == a[3] && b[1] == b[3] && a[1] != b[1], "{a:?} {b:?}");
}

/// Rows 1 to `count` as shelves, boxes and books, whose keys are the three `columns`.
fn boxed(count: usize, columns: &str) -> Project {
    mybatis(&format!(
        r#"<resultMap id="shelf" type="Shelf"><id property="id" column="shelf"/>
          <collection property="boxes" ofType="Box"><id property="id" column="box"/>
            <collection property="books" ofType="Book"><id property="id" column="book"/></collection>
          </collection></resultMap>
        <select id="s" resultMap="shelf"><![CDATA[{}]]></select>"#,
        series(count, columns)
    ))
}

#[test]
fn a_parent_that_comes_in_pieces_is_still_one() {
    let project = boxed(45_000, "i / 35001 AS shelf, (i - 1) / 15000 AS box, i % 6000 AS book");
    report_on(&project, "M.s", "max = 1");
    project.preview("csv,html", &[]);
    let books =
        |(of, first, count): (usize, usize, usize)| (first..first + count).map(move |i| format!("0|{of}|{}", i % 6000));
    let expected: Vec<_> = [(0, 1, 6000), (1, 15_001, 6000), (2, 30_001, 5000)].into_iter().flat_map(books).collect();
    assert_eq!(project.csv()[1..].iter().map(|row| row.join("|")).collect::<Vec<_>>(), expected);
    let page = project.read("preview/r.html");
    let spans = page.split("rowspan=\"").skip(1).map(|rest| rest.split('"').next().unwrap());
    assert_eq!(spans.collect::<Vec<_>>(), ["17000", "6000", "6000", "5000"]);
}

#[test]
fn the_children_of_a_large_parent_must_be_adjacent_too() {
    let project = boxed(10_010, "1 AS shelf, i % 3 AS box, i AS book");
    report_on(&project, "M.s", "");
    assert_has(&project.refusal(1, &[]), &["are not adjacent", "ORDER BY box"]);
}
