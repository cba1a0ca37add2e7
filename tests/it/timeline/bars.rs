use super::{YEAR, attributes, roadmap, section, span, tables};
use crate::support::{Database, Project, assert_has, series};

#[test]
fn bars_are_clipped_marked_and_dropped_at_the_edges() {
    let project = roadmap(
        "('A', 'Early', '2026-11-01', '2027-01-01'), ('A', 'Inside', '2027-03-31', '2027-05-01'),
         ('A', 'Late', '2027-12-31', '2028-01-01'), ('B', 'Exact', '2027-01-01', '2027-12-31'),
         ('C', 'Always', NULL, NULL), ('D', 'Open', '2027-11-05', ''),
         ('Gone', 'Before', NULL, '2026-12-31'), ('Gone', 'After', '2028-01-01', NULL)",
        YEAR,
    );
    project.preview("html,xlsx", &[]);
    for table in [project.html(), project.xlsx()] {
        for (name, text, col, cols) in [
            ("Early", "◀ Early", 1, 1),
            ("Inside", "Inside", 3, 3),
            ("Late", "Late ▶", 12, 1),
            ("Exact", "Exact", 1, 12),
            ("Always", "◀ Always ▶", 1, 12),
            ("Open", "Open ▶", 11, 2),
        ] {
            assert_eq!(span(&table, name), (text.to_owned(), col, cols));
        }
        assert!(["Gone", "Before", "After"].iter().all(|name| table.find(name).is_empty()));
    }
    assert_has(&attributes(&project, "title").join("|"), &["Early\n2026-11-01 – 2027-01-01|", "Open\nfrom 2027-11-05"]);
}

#[test]
fn the_window_cuts_by_days_inside_a_column() {
    let rows = "('A', 'Out', '2027-01-01', '2027-01-14'), ('A', 'Cut', '2027-01-14', '2027-02-11')";
    let table = &tables(&roadmap(rows, "from = '2027-01-15'\nto = '2027-02-10'"), &[])[0];
    assert_eq!((span(table, "Cut"), table.find("Out").len()), (("◀ Cut ▶".to_owned(), 1, 2), 0));
}

#[test]
fn in_a_workbook_bars_that_share_a_column_stack_whatever_their_order() {
    let rows = "('A', 'Third', '2027-03-01', '2027-03-02'), ('A', 'Second', '2027-02-20', '2027-04-02'),
                ('A', 'First', '2027-01-01', '2027-02-02')";
    let project = roadmap(rows, YEAR);
    project.preview("xlsx", &[]);
    let (table, lane) = (project.xlsx(), project.xlsx().find("A")[0].clone());
    let rows = ["First", "Second", "Third"].map(|name| table.find(name)[0].row - lane.row);
    assert_eq!((rows, lane.rows), ([0, 1, 0], 2));
}

#[test]
fn lanes_gather_under_their_groups_and_take_their_columns_keys() {
    let project = Project::new();
    project.report(
        "SELECT column1 AS area, column2 AS team, column3 AS name, '2027-01-01' AS starts, '2027-01-02' AS ends FROM
         (VALUES ('s', 'Web', 'a'), ('Ops', 'Web', 'b'), ('s', NULL, 'c'), ('s', 'Web', 'd'))",
        &format!(
            "columns = [{{ field = 'area', title = 'Area', labels = {{ s = 'Sales' }} }}, {{ field = 'team', null = '?' }}]\n{}",
            section("['area', 'team']", "")
        ),
    );
    let table = &tables(&project, &[])[0];
    let expected = [["Sales", "Web", "a"], ["Sales", "Web", "d"], ["Sales", "?", "c"], ["Ops", "Web", "b"]];
    assert_eq!(table.below("Area"), expected);
    assert_eq!(table.find("Sales")[0].rows, 3);
    assert_eq!(table.find("Web").iter().map(|cell| cell.rows).collect::<Vec<_>>(), [2, 1]);
}

#[test]
fn milestones_come_from_a_flag_or_from_no_end() {
    let project = Project::new();
    let sql = "SELECT column1 AS name, column2 AS starts, NULL AS ends, column3 AS flag FROM
               (VALUES ('Launch', '2027-03-09', 1), ('Work', '2027-11-01', 0), ('Someday', NULL, 1))";
    project.report(sql, &section("[]", &format!("{YEAR}\nmilestone = 'flag'")));
    assert_has(&project.preview("html", &[])["warnings"].to_string(), &["row 3 (Someday)", "without a date"]);
    assert_eq!(span(&project.html(), "◆\u{a0}Launch"), ("◆ Launch".to_owned(), 2, 1));
    assert_eq!(span(&project.html(), "Work").2, 2);

    project.report(sql, &section("[]", YEAR).replace("end = 'ends'", ""));
    assert_eq!(span(&tables(&project, &[])[0], "◆\u{a0}Work"), ("◆ Work".to_owned(), 10, 1));
}

#[test]
fn dates_are_read_from_timestamps_in_the_reports_zone() {
    let project = Project::new();
    project.report_with(
        "timezone = 'Asia/Tokyo'",
        "SELECT 'Bar' AS name, '2027-01-31T20:00:00Z' AS starts, '2027-03-31 23:59:59' AS ends",
        &section("[]", YEAR),
    );
    assert_eq!(span(&tables(&project, &[])[0], "Bar"), ("Bar".to_owned(), 1, 2));
}

#[test]
fn colours_keep_to_their_values_as_the_window_slides() {
    let rows = "('red', 'a', '2027-01-01', '2027-01-02'), ('One', 'b', '2027-01-01', '2027-01-02'),
                ('Two', 'c', '2027-01-01', '2028-01-02'), ('Set', 'd', '2027-01-01', '2027-01-02'),
                (NULL, 'e', '2027-01-01', '2027-01-02')";
    let page = |window: &str| {
        let project =
            roadmap(rows, &format!("{window}\ncolor_by = 'lane'\ncolors = {{ Set = '#000080', Unused = 'pink' }}"));
        project.preview("html", &[]);
        project.read("preview/r.html")
    };
    let whole = page(YEAR);
    assert_has(&whole, &["key0\">Set<", "key1\">red<", "key2\">One<", "key3\">Two<", ".key1{--fill:#c62828}"]);
    assert_has(&whole, &[".key3{--fill:#e09f3e}", "color:#ffffff;--fill:#000080", "color:#000000;--fill:#e09f3e"]);
    assert!(!whole.contains("key4"));
    assert_has(&page("from = '2028-01-01'"), &["key0\">Two<", ".key0{--fill:#e09f3e}"]);
}

#[test]
fn labels_tooltips_and_links_are_templates_over_the_row() {
    let keys = "tooltip = 'Team {{ lane }}'\nlink = 'https://example.com/{{ name }}'";
    let project = roadmap("('R&D', '<b>a/b', '2027-01-01', '2027-01-01')", keys);
    assert_eq!(tables(&project, &[])[0].below("lane"), [["R&D", "<b>a/b"]]);
    assert_eq!(attributes(&project, "href"), ["https://example.com/%3Cb%3Ea%2Fb"]);
    assert!(attributes(&project, "title").contains(&"<b>a/b\n2027-01-01\nTeam R&D".to_owned()));

    let project = roadmap("('javascript:alert(1)', 'a', '2027-01-01', '2027-01-01')", "link = 'lane'");
    project.preview("html", &[]);
    assert_eq!(attributes(&project, "href"), [""; 0]);
}

#[test]
fn csv_has_the_rows_as_they_came() {
    let project = roadmap("('A', 'In', '2026-11-01', NULL), ('A', 'Out', '2020-01-01', '2020-01-02')", YEAR);
    project.preview("csv", &[]);
    let expected =
        [["lane", "name", "starts", "ends"], ["A", "In", "2026-11-01", ""], ["A", "Out", "2020-01-01", "2020-01-02"]];
    assert_eq!(project.csv(), expected);
}

#[test]
fn a_large_roadmap_grows_with_its_bars_and_not_its_area() {
    let project = Project::new();
    let day = |more| format!("date('2027-01-01', (i * 7 % 1000 + {more}) || ' days')");
    let sql = series(600, &format!("i AS lane, 'b' || i AS name, {} AS starts, {} AS ends", day(0), day(29)));
    project.report(&sql, &section("['lane']", "unit = 'day'\nfrom = '2027-01-01'\nto = '2029-12-31'"));
    project.preview("html", &[]);
    assert!(project.read("preview/r.html").matches("<td").count() < 600 * 5);
    assert_eq!(span(&project.html(), "b500"), ("b500".to_owned(), 501, 30));
}

#[test]
#[ignore = "needs PostgreSQL and MariaDB"]
fn the_servers_own_date_types_are_read() {
    let cases = [
        (
            Database::postgres(),
            "timestamptz '2027-02-28 23:30-05' AS starts, date 'infinity' AS ends",
            ("Bar ▶", 2, 10),
        ),
        (Database::mysql(), "TIMESTAMP '2027-02-28 23:30:00' AS starts, DATE '2027-04-01' AS ends", ("Bar", 1, 3)),
    ];
    for (database, dates, (text, col, cols)) in cases {
        let project = Project::new();
        project.configure_url(&database.url, "");
        project.report(&format!("SELECT 'Bar' AS name, {dates}"), &section("[]", YEAR));
        assert_eq!(span(&tables(&project, &[])[0], "Bar"), (text.to_owned(), col, cols));
    }
}

#[test]
fn values_get_unused_colours_and_a_long_legend_is_cut_with_a_warning() {
    let project = Project::new();
    let sql = series(31, "100 + i AS name, '2027-01-01' AS starts, NULL AS ends");
    project.report(&sql, &section("[]", "color_by = 'name'\ncolors = { 131 = '#2f6690' }"));
    assert_has(&project.preview("html", &[])["warnings"].to_string(), &["more than 30 values"]);
    let page = project.read("preview/r.html");
    assert_has(&page, &["key0\">131<", "key1\">101<", ".key1{--fill:#e09f3e}"]);
    assert_eq!(page.matches("<li class=\"key").count(), 30);
}
