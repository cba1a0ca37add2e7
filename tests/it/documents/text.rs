//! `layout = "text"`: Markdown whose values stay text.

use std::net::TcpListener;

use super::{body, club, elements, text_section};
use crate::support::{Project, assert_has, assert_marked};

/// A text that sees `said` as `v.said`.
fn letter(markdown: &str, said: &str) -> Project {
    let project = club(&format!("values.v.sql = 'SELECT said FROM note'\n{}", text_section(markdown)));
    project.sqlite("CREATE TABLE note (said TEXT)");
    project.database().execute("INSERT INTO note VALUES (?)", [said]).unwrap();
    project
}

#[test]
fn a_value_never_becomes_markup() {
    let sayings = [
        "# One",
        "1. Two",
        "---",
        "> **a** _b_ `c` \\*",
        "[a](https://example.com/) <https://example.com/>",
        "![a](logo.png)",
        "<script>x</script><br>&amp; <!-- a -->",
        "{{ 1 + 1 }} {% if %}",
        "first\n\n- second\n===",
    ];
    let project = club(&format!(
        "values.notes = {{ sql = 'SELECT said FROM note', rows = true }}\n{}",
        text_section("{% for note in notes %}\n{{ note.said }}\n\n{% endfor %}")
    ));
    project.sqlite("CREATE TABLE note (said TEXT)");
    for said in sayings {
        project.database().execute("INSERT INTO note VALUES (?)", [said]).unwrap();
    }
    project.preview("html,xlsx", &[]);
    let (markup, cells) = (body(&project), project.xlsx());
    assert_eq!(elements(&markup, "p"), sayings);
    assert!(["a", "strong", "img", "li", "script"].iter().all(|tag| elements(&markup, tag).is_empty()), "{markup}");
    assert_eq!(sayings.map(|said| cells.find(said).len()), [1; 9]);
}

#[test]
fn no_filter_or_macro_lets_a_value_become_markup() {
    let forms = [
        "{{ v.said | safe }}",
        "{{ v.said | trim }}",
        "{{ [v.said] | join }}",
        "{{ '' ~ v.said }}",
        "{% set kept %}{{ v.said }}{% endset %}{{ kept }}",
        "{% macro show(it) %}{{ it }}{% endmacro %}{{ show(v.said) }}",
        "{% filter upper %}{{ v.said }}{% endfilter %}",
        "{% set kept %}{{ v.said }}{% endset %}{{ kept | upper }}",
    ];
    let project = letter(&forms.join("\n\n"), "*Fee*");
    project.preview("html", &[]);
    assert_eq!(elements(&body(&project), "p"), [["*Fee*"; 6].as_slice(), &["*FEE*"; 2]].concat());
}

#[test]
fn markup_around_a_value_holds_whatever_the_value_ends_in() {
    let project =
        letter("## Re: {{ v.said }}\n\nPay **{{ v.said }}**now, *{{ v.said }}*.\n\n- {{ v.said }}\n- end", "(5 €)");
    project.preview("html", &[]);
    let found = ["h3", "strong", "em", "li"].map(|tag| elements(&body(&project), tag).join("|"));
    assert_eq!(found, ["Re: (5 €)", "(5 €)", "(5 €)", "(5 €)|end"]);
}

#[test]
fn the_line_breaks_of_a_value_stay_however_they_are_spelled() {
    let project = letter("To\n{{ v.said }}", "Ines\r\nCalle 1\rMadrid\nSpain");
    project.preview("html,xlsx", &[]);
    assert_eq!(elements(&body(&project), "p"), ["To Ines\nCalle 1\nMadrid\nSpain"]);
    assert_eq!(project.xlsx().find("To Ines\nCalle 1\nMadrid\nSpain").len(), 1);
}

#[test]
fn a_value_is_one_part_of_a_link_and_never_a_script() {
    let project = letter("[Pay](https://example.com/pay?for={{ v.said }})", "a&b=c) d");
    project.preview("html", &[]);
    assert_has(&body(&project), &["href=\"https://example.com/pay?for=a%26b%3Dc%29%20d\">Pay</a>"]);

    let project = letter("[Pay]({{ v.said }})", "javascript:pay()");
    assert_has(&project.preview("html", &[])["warnings"].to_string(), &["link"]);
    assert_eq!((elements(&body(&project), "p"), elements(&body(&project), "a").len()), (vec!["Pay".to_owned()], 0));
}

#[test]
fn an_image_outside_the_project_is_refused_and_never_fetched() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let remote = format!("http://{}/logo.png", listener.local_addr().unwrap());
    for path in [&remote, "../logo.png", "missing.png"] {
        assert_marked(&letter(&format!("![Logo]({path})"), ""), path, &["reports/r.toml:4", "in the project"]);
        assert_has(&letter("![Logo]({{ v.said }})", path).refusal(2, &[]), &["cannot show the image", path]);
    }
    assert!(listener.accept().is_err());
}

#[test]
fn a_text_file_is_a_template_whose_faults_are_shown_in_it() {
    let project = club("[[section]]\nlayout = 'text'\ntext_file = 'templates/terms.md'");
    project.write("templates/terms.md", "\u{feff}# Terms\r\n\r\nOf {{ report }}.\r\n");
    project.preview("html", &[]);
    assert_eq!(["h2", "p"].map(|tag| elements(&body(&project), tag).concat()), ["Terms", "Of r."]);
    project.write("templates/terms.md", "# Terms\n\nOf {{ reprot }}.\n");
    assert_marked(&project, "reprot", &["templates/terms.md:3", "did you mean \"report\""]);
}
