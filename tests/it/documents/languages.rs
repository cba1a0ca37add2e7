//! `language`, `[words]` and a project's own bundles.

use super::{body, club, elements, text_section};
use crate::support::{Project, assert_has, assert_marked, html_tables, lines};

const TOTALLED: &str = "[[section]]\nsql = \"SELECT 'A' AS k, 1234.5 AS n\"\ngroup_by = ['k']\nsubtotals = ['k']
    columns = ['k', { field = 'n', total = 'sum', format = '#,##0.0' }]\n";

fn totals(project: &Project, args: &[&str]) -> Vec<String> {
    project.preview("html", args);
    lines(&project.html(), "k").split_off(1)
}

#[test]
fn language_picks_the_words_and_locale_the_separators() {
    for (head, expected) in [
        ("locale = 'de-DE'", ["A total|1.234,5", "Total|1.234,5"]),
        ("language = 'de'\nlocale = 'en-US'", ["Summe A|1,234.5", "Gesamt|1,234.5"]),
        ("language = 'de_AT'\nlocale = '{{ \"de-CH\" }}'", ["Summe A|1’234.5", "Gesamt|1’234.5"]),
        (
            "language = 'de'\nwords = { total = 'Für {{ report }}', group_total = '{group}: Σ' }\nlocale = 'de'",
            ["A: Σ|1.234,5", "Für r|1.234,5"],
        ),
    ] {
        assert_eq!(totals(&club(&format!("{head}\n{TOTALLED}")), &[]), expected, "{head}");
    }
}

#[test]
fn a_word_falls_back_from_the_country_to_the_language_and_to_english() {
    let head = "language = '{{ tongue }}'\nparams.tongue = { type = 'text' }\n";
    let project =
        club(&(head.to_owned() + &text_section("{{ t('street') }}, {{ t('letter.hello') }}, {{ t('club') }}")));
    project.write("templates/words/en.toml", "street = 'Street'\nclub = 'Club'\n[letter]\nhello = 'Hello'");
    project.write("templates/words/de.properties", "street: Stra\\u00dfe\nletter.hello = Grüß \\\n  Gott");
    project.write("templates/words/de-CH.toml", "street = 'Strasse'");
    for (language, expected, is_warned) in [
        ("de-CH", "Strasse, Grüß Gott, Club", false),
        ("de-AT", "Straße, Grüß Gott, Club", false),
        ("fr", "Street, Hello, Club", false),
        ("fi", "Street, Hello, Club", true),
    ] {
        let run = project.preview("html", &["-p", &format!("tongue={language}")]);
        assert_eq!(elements(&body(&project), "p"), [expected]);
        assert_eq!(run["warnings"].to_string().contains("no words"), is_warned, "{run}");
    }
}

#[test]
fn each_part_has_the_language_of_its_row() {
    let project = club(&format!(
        "language = '{{{{ language }}}}'
        repeat.sql = 'SELECT name, language FROM member WHERE id > 1'\n{TOTALLED}"
    ));
    project.preview("html,xlsx", &[]);
    let tables = html_tables(&project.read("preview/r.html"));
    assert_eq!([0, 1].map(|at| lines(&tables[at], "k").remove(2)), ["Gesamt|1,234.5", "Total|1,234.5"]);
    assert_eq!(project.xlsx().find("Gesamt").len(), 1);
}

#[test]
fn a_locale_from_the_row_of_a_part_is_refused() {
    let head = "locale = '{{ language or \"en\" }}'\nrepeat.sql = 'SELECT name, language FROM member'\n";
    assert_marked(&club(&[head, TOTALLED].concat()), "", &["reports/r.toml:1", "\"language\""]);
}

#[test]
fn each_reader_of_a_burst_gets_a_subject_and_a_body_in_their_language() {
    let project = club(&format!(
        "language = '{{{{ language }}}}'\nburst.sql = 'SELECT name, language FROM member WHERE id > 1'\n{TOTALLED}
        [[deliver]]\nvia = 'mail'\nformats = ['csv']\nto = ['{{{{ name | lower }}}}@example.com']\nsubject = \"{{{{ t('fees') }}}}\""
    ));
    let mailbox = crate::support::Mailbox::start();
    project.configure(&mailbox.config());
    project.write("templates/words/en.toml", "fees = 'Fees'");
    project.write("templates/words/de.toml", "fees = 'Beiträge'");
    project.run(&["run-now", "r"]);
    for (name, subject, words) in
        [("jonas", "Beiträge", ["Gesamt", "Im Anhang"]), ("kim", "Fees", ["Total", "Attached"])]
    {
        let mail = mailbox.to(&format!("{name}@example.com")).remove(0);
        assert_eq!(mail.parsed().subject(), Some(subject));
        assert_has(&mail.parsed().body_text(0).unwrap(), &words);
        assert_has(&mail.parsed().body_html(0).unwrap(), &words);
    }
}

#[test]
fn a_page_says_its_language_and_direction() {
    for (language, direction) in [("he", "rtl"), ("ar-EG", "rtl"), ("ja", "ltr")] {
        let project = club(&format!("language = '{language}'\n{TOTALLED}"));
        assert!(!totals(&project, &[])[1].starts_with("Total"));
        assert_has(&project.read("preview/r.html"), &[&format!("<html lang=\"{language}\" dir=\"{direction}\"")]);
    }
}

#[test]
fn a_part_in_hebrew_runs_from_the_right_among_others_that_do_not() {
    let project = club(&format!(
        "language = '{{{{ tongue }}}}'\nrepeat.sql = \"SELECT 'en' AS tongue UNION ALL SELECT 'he'\"\n{TOTALLED}"
    ));
    project.preview("html", &[]);
    let page = project.read("preview/r.html");
    let tags = page.split("<article").skip(1).map(|part| part.split('>').next().unwrap());
    assert_eq!(tags.map(|tag| tag.contains("dir=\"rtl\"")).collect::<Vec<_>>(), [false, true]);
}

#[test]
fn a_wrong_word_or_language_is_marked() {
    for (head, marked, words) in [
        ("words.totl = 'x'", "", "did you mean \"total\""),
        ("title = \"{{ t('stret') }}\"", "", "did you mean \"street\""),
        ("language = 'German'", "German", "not a language"),
    ] {
        let project = club(&format!("{head}\n{TOTALLED}"));
        project.write("templates/words/en.toml", "street = 'Street'");
        assert_marked(&project, marked, &["reports/r.toml:1", words]);
    }
}

#[test]
fn a_broken_bundle_stops_only_the_reports_in_its_language() {
    let project = club(&format!("language = 'en'\n{TOTALLED}"));
    project.write("templates/words/de.toml", "a = 'x'\nb = 5");
    assert_marked(&project, "5", &["templates/words/de.toml:2"]);
    assert_eq!(totals(&project, &[])[1], "Total|1,234.5");
}

#[test]
fn a_misspelt_name_in_a_built_in_word_is_marked() {
    assert_marked(&club(&format!("words.group_total = 'All of {{gruop}}'\n{TOTALLED}")), "", &["r.toml:1", "gruop"]);
}

#[test]
fn labels_and_the_text_for_null_may_be_words() {
    let project = crate::support::Project::new();
    project.write("templates/words/de.toml", "paid = 'Bezahlt'\nunknown = 'Unbekannt'");
    let column =
        r#"{ field = "state", labels = { P = "{{ t('paid') }}", O = "{{ open }}" }, null = "{{ t('unknown') }}" }"#;
    let sql = crate::support::values("state", "('P'), ('O'), (NULL)");
    project.report_with("language = 'de'", &sql, &format!("columns = [{column}]"));
    project.preview("html", &[]);
    assert_eq!(lines(&project.html(), "state"), ["Bezahlt", "{{ open }}", "Unbekannt"]);
}
