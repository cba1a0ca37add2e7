use super::*;
use crate::value::Data;

fn render(source: &str) -> Result<String> {
    let scope = Scope::default()
        .with_text("who", "../x")
        .with("from", &Scalar::Date(jiff::civil::date(2027, 2, 1)).into())
        .with("cities", &Data::List(vec![Data::text("Oslo"), Data::text("Rome")]))
        .with("none_given", &Data::NULL);
    source.parse::<Template>()?.render_escaped(&scope, |text| text.replace('/', "_"))
}

#[test]
fn only_values_are_escaped() {
    assert_eq!(render("out/{{ who }}/{{ who | safe }}").unwrap(), "out/.._x/.._x");
}

#[test]
fn values_read_as_prose() {
    assert_eq!(
        render("{{ from | strftime('%B %Y') }}: {{ cities }}{{ none_given }}").unwrap(),
        "February 2027: Oslo, Rome"
    );
}

#[test]
fn a_misspelt_name_is_named() {
    assert!(render("{{ form }}").unwrap_err().to_string().contains("did you mean \"from\"?"));
}

#[test]
fn work_and_output_are_bounded() {
    let loops = "{% for a in range(9999) %}{% for b in range(9999) %}{% endfor %}{% endfor %}";
    assert!(render(loops).unwrap_err().message().contains("steps"));
    assert!(render("{% for a in range(9999) %}{{ 'x' * 1000 }}{% endfor %}").unwrap_err().message().contains("bytes"));
}

fn priced() -> Scope {
    let decimal = |digits: &str| Data::from(Scalar::Decimal(digits.to_owned()));
    let line = |digits| Data::Map([("amount".to_owned(), decimal(digits))].into());
    let audience = Audience { locale: "de-DE".parse().unwrap(), ..Audience::default() };
    Scope::default()
        .for_audience(audience)
        .with("amount", &decimal("250.00"))
        .with("large", &decimal("12345678901234567.89"))
        .with("zero", &decimal("0.00"))
        .with("lines", &Data::List(vec![line("10.10"), line("9.20")]))
        .with("first", &line("1"))
        .with("spent", &Scalar::Duration("27:30:00".to_owned()).into())
        .with("nothing", &Data::NULL)
        .with_text("day", "2027-03-04")
        .with_text("sent", "2027-03-04 23:30:00-05:00")
}

#[test]
fn numbers_and_dates_are_those_of_expressions() {
    let cases = [
        ("{{ amount }} {{ amount > 1000 }} {{ 100 < amount <= 250 }} {{ amount == 250 }}", "250.00 false true true"),
        ("{{ large + 0.01 }} {{ amount * 1.19 }} {{ -amount }}", "12345678901234567.90 297.5000 -250.00"),
        (
            "{{ 'yes' if zero else 'no' }} {{ amount / zero }}{{ nothing < 5 }} {{ amount in [1, 250] }}",
            "no false true",
        ),
        ("{{ (amount / 3) | round(2) }} {{ '%.1f' | format(amount) }} {{ amount | int }}", "83.33 250.0 250"),
        ("{{ lines | sum(attribute='amount') }} {{ [amount, 1000] | max }}", "19.30 1000"),
        ("{{ lines | selectattr('amount', '>', 10) | map(attribute='amount') | list }}", "10.10"),
        ("{{ lines | sort(attribute='amount') | map(attribute='amount') | join(' ') }}", "9.20 10.10"),
        ("{{ day + 28 }} {{ sent > '2027-03-05 02:00Z' }} {{ spent * 2 }}", "2027-04-01 true 55:00:00"),
        ("{{ day | strftime('%B %Y') }} {{ sent | strftime('%H:%M %:z') }}", "März 2027 23:30 -05:00"),
        ("{{ (amount * 10) | display('#,##0.00') }} {{ day | display('d. mmmm') }}", "2.500,00 4. März"),
    ];
    for (source, text) in cases {
        assert_eq!(source.parse::<Template>().unwrap().render(&priced()).unwrap(), text, "{source}");
    }
}

#[test]
fn a_decimal_and_a_date_still_serve_as_text() {
    let source = "{{ amount | replace('.', ',') + ' €' }} {{ 'EUR ' + amount }} {{ amount[:3] }} {{ day[:4] }} \
        {{ amount | tojson }} {{ amount | length }} {{ amount == '250.00' }} {{ '=' * 3 }} {{ 6 / 2 }}";
    let text = source.parse::<Template>().unwrap().render(&priced()).unwrap();
    assert_eq!(text, "250,00 € EUR 250.00 250 2027 \"250.00\" 6 true === 3.0");
}

#[test]
fn a_stored_scope_fills_a_template_alike() {
    let template: Template = "{{ (lines[0].amount * 100) | display('#,##0.0') }} {{ spent * 2 }}".parse().unwrap();
    let stored = priced().to_stored(&[&template]);
    assert!(!stored.contains_key("amount"));
    assert_eq!(template.render(&Scope::from_stored(&stored)).unwrap(), "1.010,0 55:00:00");
}

#[test]
fn a_misspelt_field_is_named() {
    let fault = "{{ first.amuont }}".parse::<Template>().unwrap().render(&priced()).unwrap_err();
    assert!(fault.to_string().contains("did you mean \"amount\"?"), "{fault}");
}
