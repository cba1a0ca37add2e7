use super::*;

fn boxes(rows: &str) -> String {
    values("text row col rowspan colspan", rows)
}

fn keys(grid: &str) -> String {
    format!("layout = 'grid'\n[section.grid]\n{grid}")
}

#[test]
fn edges_and_options_move_and_cut_the_cells() {
    let cases = [
        ("edges = 'clip'", (2, 2, 2, 2)),
        ("edges = 'grow'", (2, 2, 5, 3)),
        ("edges = { bottom = 'grow', right = 'clip' }", (2, 2, 5, 2)),
        ("edges = 'grow'\ncompact = true", (1, 1, 5, 3)),
        ("edges = 'grow'\nflip = true\ncoalesce = true", (2, 2, 3, 5)),
    ];
    for (options, expected) in cases {
        let keys = keys(&format!("origin = [-2, -2]\nsize = [4, 4]\n{options}"));
        let project = previewed(&boxes("('A',-2,-2,NULL,NULL), ('B',0,0,5,3)"), &keys);
        for table in [project.xlsx(), project.html()] {
            let (a, b) = (table.find("A")[0], table.find("B")[0]);
            assert_eq!((b.row - a.row, b.col - a.col, b.rows, b.cols), expected, "{options}");
        }
    }
}

#[test]
fn coalescing_merges_the_empty_cells() {
    let empty = |options: &str| spans(&previewed(&boxes("('A',0,0,2,1)"), &keys(options)).html(), "");
    assert_eq!(empty("size = [2, 3]"), [(1, 1); 4]);
    assert_eq!(empty("size = [2, 3]\ncoalesce = true"), [(2, 2)]);
}

#[test]
fn a_grid_without_keys_grows_and_takes_colours_and_tooltips() {
    let sql = values("text row col color tooltip", "('A',-1,3,'#123456','More'), ('B',0,0,NULL,NULL)");
    let project = previewed(&sql, "layout = 'grid'");
    assert_eq!(lines(&project.html(), "A"), ["B|||"]);
    assert_has(&project.read("preview/r.html"), &["#123456", "title=\"More\""]);
    assert_eq!(project.csv()[2], ["B", "0", "0", "", ""]);
}

#[test]
fn distant_cells_fit_once_compacted() {
    let sql = boxes("('A',0,0,1,1), ('B',2000000000,2000000000,1,1)");
    assert_eq!(lines(&previewed(&sql, &keys("compact = true")).html(), "A"), ["|B"]);
    assert_refused(1, &sql, &keys(""), &["row 2", "10000000 cells", "compact"]);
}

#[test]
fn a_grid_with_nothing_in_it_says_so() {
    let project = previewed(&boxes("('A',5,5,1,1)"), &keys("size = [2, 2]\nedges = 'clip'"));
    assert_eq!(spans(&project.html(), "No rows"), [(1, 1)]);
}

#[test]
fn a_bad_cell_names_its_row() {
    let cases = [
        ("('Bad',1,1,2,2)", "overlaps cell \"Good\" at rows 0 to 1, columns 0 to 1, which result row 1 placed"),
        ("('Bad',3,3,1,2)", "beyond the fixed right edge"),
        ("('Bad',3,3,0,1)", "a span of zero"),
        ("('Bad',3,3,1,-1)", "colspan is \"-1\""),
        ("('Bad',2.5,3,1,1)", "row is \"2.5\""),
        ("('Bad',3,NULL,1,1)", "col is NULL"),
    ];
    for (cell, message) in cases {
        let sql = boxes(&format!("('Good',0,0,2,2), {cell}"));
        assert_refused(1, &sql, &keys("size = [4, 4]"), &["row 2 of section 1", "\"Bad\"", message]);
    }
    assert_refused(1, &values("text row col color", "('A',0,0,'rde')"), &keys(""), &["row 1", "not a colour"]);
    assert_refused(1, &values("text row col kind", "('A',0,0,'haeder')"), &keys(""), &["did you mean \"header\""]);
}

#[test]
fn a_wrong_grid_is_a_wrong_definition() {
    let sql = boxes("('A',0,0,1,1)");
    assert_refused(2, &sql, &keys("size = [100000, 1000]"), &["10000000 cells", "r.toml:6"]);
    assert_refused(2, &sql, &keys("size = [20000, 1]\nflip = true"), &["16384 columns"]);
    assert_refused(2, &sql, &keys("edges = 'clip'"), &["no room", "size"]);
    assert_refused(2, "SELECT 1 AS text", &keys(""), &["no field \"row\""]);
}
