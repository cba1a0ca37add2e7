use crate::support::{Project, assert_has, series};

#[test]
fn text_stays_text_and_nothing_is_loaded() {
    let project = Project::new();
    let head = "description = '</p><script>x()</script>'\ntheme = { font = \"</style>'\" }";
    project.report_with(head, r#"SELECT '<b>&amp;"' AS "<i>", '</td><!--tables-->' AS b"#, "title = '<u>'");
    project.preview("html", &[]);
    assert_eq!(project.html().below("<i>"), [["<b>&amp;\"", "</td><!--tables-->"]]);
    let page = project.read("preview/r.html");
    assert_eq!((page.matches("<script").count(), page.matches("<u>").count()), (1, 0));
    assert_eq!(page.matches("<style>").count(), page.matches("</style>").count());
    assert!([" src=", "<link", "url(", " style="].iter().all(|part| !page.contains(part)));
}

#[test]
fn a_group_taller_than_browsers_allow_repeats_its_label() {
    let project = Project::new();
    project.report(&series(65_540, "'all' AS g, i"), "group_by = ['g']");
    project.preview("html", &[]);
    let table = project.html();
    assert_eq!(table.find("all").iter().map(|cell| (cell.col, cell.rows)).collect::<Vec<_>>(), [(0, 65_534), (0, 6)]);
}

#[test]
fn a_chart_is_drawn_above_its_table() {
    let project = Project::new();
    project
        .report(&series(3, "'m' || i AS month, i * 10 AS n"), "layout = 'chart'\nchart = { x = 'month', y = ['n'] }");
    project.preview("html", &[]);
    let page = project.read("preview/r.html");
    assert_has(page.split("<table").next().unwrap(), &["<svg", "role=\"img\"", "<title>m2, n: 20</title>"]);
    assert_eq!(project.html().below("month").len(), 3);
}

#[test]
fn a_project_extends_the_page_and_replaces_the_stylesheet() {
    let project = Project::new();
    project.report_with("params.team = { type = 'text', default = 'R&D' }", "SELECT 7 AS n", "");
    project.write(
        "templates/page.html",
        "{% extends 'builtin/page.html' %}{% block footer %}{% include 'parts/foot.html' %}{% endblock %}",
    );
    project.write("templates/parts/foot.html", "<footer>For {{ team }}</footer>");
    project.write("templates/table.css", "td>a{color:red}");
    project.run(&["check"]);
    project.preview("html", &[]);
    assert_has(&project.read("preview/r.html"), &["<h1>Check</h1>", "<footer>For R&amp;D</footer>", "td>a{color:red}"]);
    assert_eq!(project.html().below("n"), [["7"]]);
}

#[test]
fn a_broken_template_is_named_with_its_line() {
    let project = Project::new();
    project.report("SELECT 1 AS n", "");
    for (template, parts) in [
        ("<p>\n{% if %}", ["templates/page.html:2", "syntax"]),
        (&format!("{{{{ 1{} }}}}", "+1".repeat(50_000)), ["templates/page.html:1", "operators"]),
        ("<p>No tables", ["templates/page.html:1", "page.tables"]),
        ("{{ page.tables }}\n{% include 'gone.html' %}", ["templates/page.html:2", "gone.html"]),
    ] {
        project.write("templates/page.html", template);
        assert_has(&project.exits(2, &["check"]).stderr, &parts);
        assert_has(&project.refusal(2, &[]), &parts);
    }
    project.write("templates/page.html", "{{ page.tables }}\n\n{{ titel }}");
    assert_has(&project.refusal(2, &[]), &["templates/page.html:3", "did you mean \"title\"?"]);
    project.write("templates/page.html", "{{ page.tables }}{% include '../config/reportd.toml' %}");
    assert_has(&project.refusal(2, &[]), &["outside templates/"]);
}

#[test]
fn text_under_a_date_format_sorts_as_a_date_and_a_long_word_may_break() {
    let project = Project::new();
    let sql = format!("SELECT '2027-03-04' AS day, '{}' AS word", "w".repeat(40));
    project.report(&sql, "columns = [{ field = 'day', format = 'd mmm yyyy' }, 'word']");
    project.preview("html", &[]);
    assert_has(&project.read("preview/r.html"), &["<td class=d data-v=\"2027-03-04\">4 Mar 2027", "<td class=u>www"]);
}

#[test]
fn a_light_accent_fills_headers_and_is_darkened_for_titles() {
    let project = Project::new();
    project.report_with("theme.accent = '#ffff00'", "SELECT 1 AS n", "");
    project.preview("html", &[]);
    assert_has(&project.read("preview/r.html"), &["background:#ffff00", "h1, h2 { color: #737300"]);
}
