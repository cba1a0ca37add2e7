use super::*;

#[test]
fn neighbours_share_their_headers() {
    let keys = r#"columns = ["a", { field = "b", header = ["Year", "H1"] }, { field = "c", header = ["Year", "H1"] },
        { field = "d", header = "Year" }, { field = "e", header = "H1" }]"#;
    let project = previewed(&values("a b c d e", "(1,2,3,4,5)"), keys);
    for table in [project.xlsx(), project.html()] {
        let found = ["a", "Year", "H1", "b", "d", "e"].map(|title| spans(&table, title));
        assert_eq!(found.concat(), [(3, 1), (1, 3), (1, 1), (1, 2), (1, 1), (2, 1), (2, 1)]);
    }
    assert_eq!(csv_lines(&project), ["a|b|c|d|e", "1|2|3|4|5"]);
}

#[test]
fn labels_and_null_are_for_readers_and_not_for_data() {
    let keys = r#"columns = [{ field = "s", labels = { P = "Paid" }, null = "none" },
        { field = "f", labels = { true = "Yes", 0 = "No", "2.50" = "Half" } }]"#;
    let project = previewed(&values("s f", "('P ',1), (NULL,0), ('Q',2.5)"), keys);
    assert_eq!(lines(&project.xlsx(), "s"), ["Paid|Yes", "none|No", "Q|Half"]);
    assert_eq!(csv_lines(&project), ["s|f", "P |1", "|0", "Q|2.5"]);
}

#[test]
fn only_picks_the_formats() {
    let keys = "columns = ['a', { field = 'b', only = ['xlsx'] }, { field = 'c', only = ['csv', 'html'] }]";
    let project = previewed(&values("a b c", "(1,2,3)"), keys);
    assert_eq!([lines(&project.xlsx(), "a"), lines(&project.html(), "a")], [["1|2"], ["1|3"]]);
    assert_eq!(csv_lines(&project), ["a|c", "1|3"]);
}

#[test]
fn a_value_stays_one_part_of_its_link() {
    for grouping in ["", "group_by = ['Name']"] {
        let project = Project::new();
        let columns = r#"columns = [
            { field = "name", link = "https://example.com/{{ name }}?x=1", tooltip = "{{ name | upper }} in {{ report }}" },
            { field = "name", link = "https://example.com/{{ name | upper | urlencode }}" },
            { field = "url", link = "url" }, { field = "note", autolink = true }]"#;
        let rows = "('a/b c', 'https://example.org/?q=1', 'ask kim@example.com.'), ('d', 'javascript:alert(1)', 'no')";
        project.report(&values("Name url note", rows), &format!("{grouping}\n{columns}"));
        let run = project.preview("html", &[]);
        let page = project.read("preview/r.html");
        let links = ["https://example.com/a%2Fb%20c?x=1", "https://example.com/A%2FB%20C", "https://example.org/?q=1"];
        assert_has(&page, &links.map(|link| format!("href=\"{link}\"")).each_ref().map(String::as_str));
        assert_has(&page, &["href=\"mailto:kim@example.com\"", "title=\"A/B C in r\""]);
        assert!(!page.contains("href=\"javascript"));
        assert_has(&run["warnings"].to_string(), &["a link is left out"]);
    }
}

#[test]
fn pictures_come_from_bytes_and_files() {
    let mut bytes = Vec::new();
    png::Encoder::new(&mut bytes, 1, 1).write_header().unwrap().write_image_data(&[0]).unwrap();
    let hex: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    let project = Project::new();
    project.write("dot.png", bytes);
    let rows = format!("(1, x'{hex}'), (1, 'dot.png'), (1, 'lost.png'), (1, NULL)");
    project.report(&values("g p", &rows), "group_by = ['g']\ncolumns = ['g', { field = 'p', image = true }]");
    assert_has(&project.preview("html", &[])["warnings"].to_string(), &["lost.png"]);
    assert_eq!(project.read("preview/r.html").matches("<img").count(), 2);
    assert_eq!(lines(&project.html(), "g")[2], "1|lost.png");
}

#[test]
fn heat_runs_from_the_least_value_to_the_greatest() {
    let fills = |heat: &str| {
        let keys = format!("columns = [{{ field = 'n', heat = {heat} }}]");
        let page = previewed(&values("n", "(20), (10), (NULL), (30)"), &keys).read("preview/r.html");
        ["10", "20", "30"].map(|text| css_of(&page, text).split_once("background:").unwrap().1[..7].to_owned())
    };
    assert_eq!(fills("['#f00', '#0f0', '#00f']"), ["#ff0000", "#00ff00", "#0000ff"]);
    assert_eq!(fills("{ colors = ['#000', '#fff'], min = 0, max = 20 }"), ["#808080", "#ffffff", "#ffffff"]);
}

#[test]
fn the_first_rule_that_holds_styles_a_cell_or_its_row() {
    let keys = r##"group_by = ["g"]
        columns = ["g", { field = "n", total = "sum", per = "g", rules = [{ when = "value > 50 and g == 'G'", fill = "#123456" }] },
          "k", { field = "n", rules = [{ when = "value < 0", color = "#ff0000", row = true }, { when = "n < 5", italic = true }] }]"##;
    let page =
        previewed(&values("g k n", "('G','low',-1), ('G','mid',3), ('G','high',90)"), keys).read("preview/r.html");
    let has = |text: &str, part: &str| css_of(&page, text).contains(part);
    assert!(has("-1", "#ff0000") && has("low", "#ff0000") && !has("G", "#ff0000") && !has("-1", "italic"));
    assert!(has("3", "italic") && !has("mid", "italic") && !has("90", "italic"));
    assert!(has("92", "#123456"));
}

#[test]
fn wrong_columns_are_named_with_their_line() {
    let cases = [
        ("'amuont'", "did you mean \"amount\""),
        ("{ title = 'T' }", "needs `field` or `value`"),
        ("{ value = 'amuont * 2' }", "did you mean \"amount\""),
        ("{ field = 'amount', width = 0 }", "1 to 255"),
        ("{ field = 'amount', title = '{{ nobody }}' }", "no value \"nobody\""),
        ("{ field = 'amount', link = 'https://example.com/{{ amuont }}' }", "did you mean \"amount\""),
        ("{ field = 'amount', link = 'javascript:{{ amount }}' }", "http, https or mailto"),
        ("{ field = 'amount', heat = { min = 2, max = 1 } }", "no range"),
    ];
    for (column, message) in cases {
        assert_refused(2, "SELECT 1 AS amount", &format!("columns = [{column}]"), &[message, "r.toml:5"]);
    }
    assert_refused(2, "SELECT 1 AS n", "columns = [{ field = 'n', only = ['csv'] }]", &["no column to show"]);
}

#[test]
fn a_strong_fill_takes_the_colour_from_a_format_but_never_the_sign() {
    for (format, fill, shown, is_red) in [
        ("0;[Red](0)", "red", "(5)", false),
        ("0;[Red]0", "red", "-5", false),
        ("0;[Red]-0\" [Red];\"", "navy", "-5 [Red];", false),
        ("0;[Red]0", "#fff8e0", "5", true),
    ] {
        let keys = format!(
            "columns = [{{ field = 'n', format = '{format}', rules = [{{ when = 'true', fill = '{fill}' }}] }}]"
        );
        let project = previewed(&values("n", "(-5)"), &keys);
        assert_eq!(lines(&project.html(), "n"), [shown]);
        assert_eq!(project.read("preview/r.html").contains("{color:#ff0000}"), is_red, "{format} on {fill}");
    }
}

#[test]
fn subtotals_keep_labels_and_drop_padding() {
    let keys = "group_by = ['g']\nsubtotals = ['g']\n\
                columns = ['g', { field = 's', total = 'max', labels = { 1 = 'Low', 2 = 'High' } }]";
    let rows = lines(&previewed(&values("g s", "('a   ', 1), (' ', 2)"), keys).html(), "g");
    assert_eq!([&rows[1], &rows[3], &rows[4]], ["a total|Low", "Subtotal|High", "Total|High"]);
}
