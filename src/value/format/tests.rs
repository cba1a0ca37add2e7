use bigdecimal::{BigDecimal, RoundingMode};
use jiff::civil::{date, time};
use proptest::prelude::*;

use super::*;

fn shown_in(locale: &str, code: &str, value: Value<'_>) -> String {
    let mut text = String::new();
    code.parse::<DisplayFormat>().unwrap().write(value, &locale.parse().unwrap(), &mut text);
    text.replace(['\u{a0}', '\u{2007}'], " ")
}

fn assert_decimals(cases: &[(&str, &str, &str)]) {
    for (code, number, text) in cases {
        assert_eq!(shown_in("en", code, Value::Decimal(number)), *text, "{number} as {code}");
    }
}

#[test]
fn digits_take_their_places() {
    assert_decimals(&[
        ("#,##0.00", "1234567.005", "1,234,567.01"),
        ("#,##0.00", "-0.004", "0.00"),
        ("#,##0.00", "99999999999999999999.995", "100,000,000,000,000,000,000.00"),
        ("#,###", "0", ""),
        ("0,000", "5", "0,005"),
        ("#.##", "0.5", ".5"),
        (".00", "12.5", "12.50"),
        ("0.0#", "3", "3.0"),
        ("??0.0?", "5.5", "  5.5 "),
        ("(000) 000-0000", "5551234567", "(555) 123-4567"),
        ("0.0%", "0.12345", "12.3%"),
        ("0%", "0.005", "1%"),
        ("0.0,,\" M\"", "12250000", "12.3 M"),
        ("#,##0,K", "1234567", "1,235K"),
        ("$#,##0", "-5", "-$5"),
        ("#,##0.00 [$€-407]", "5", "5.00 €"),
        ("_($* #,##0.00_)", "5", " $5.00 "),
        ("General\" kg\"", "-1.250", "-1.25 kg"),
    ]);
}

#[test]
fn exponents_and_fractions() {
    assert_decimals(&[
        ("0.00E+00", "12345", "1.23E+04"),
        ("0.00E+00", "0.0009996", "1.00E-03"),
        ("0.00E+00", "0", "0.00E+00"),
        ("##0.0E+0", "12345", "12.3E+3"),
        ("##0.0e-0", "999960", "1.0e6"),
        ("# ?/?", "1.5", "1 1/2"),
        ("# ?/?", "-0.3333", "- 1/3"),
        ("# ?/?", "1.99", "2    "),
        ("# ?/?", "0", "0    "),
        ("# ???/???", "3.14159265", "3  16/113"),
        ("?/?", "2.75", "11/4"),
        ("# ?/8", "2.5", "2 4/8"),
        ("0 ??/100", "0.25", "0 25/100"),
    ]);
}

#[test]
fn a_value_picks_its_section() {
    let scaled = "[>=1000000]0.0,,\"M\";[>=1000]0.0,\"K\";0";
    assert_decimals(&[
        ("0;(0)", "-5", "(5)"),
        ("0;(0)", "0", "0"),
        ("0;-0;\"–\"", "0.00", "–"),
        ("0;;", "-5", ""),
        (scaled, "2500000", "2.5M"),
        (scaled, "1000", "1.0K"),
        (scaled, "-7", "-7"),
        ("[>100]\"high\";0", "100.00000000000000000001", "high"),
        ("[>100]\"high\";0", "-3", "-3"),
        ("[=1]\"one\";[=2]\"two\"", "3.0", "3.0"),
        ("@", "1.50", "1.50"),
    ]);
    assert_eq!(shown_in("en", "0;0;0;\"<\"@\">\"", Value::Text("a")), "<a>");
    assert_eq!(shown_in("en", "0.00", Value::Text("007")), "007");
    assert_eq!(shown_in("en", "\"x\"@", Value::Null), "");
    let red: DisplayFormat = "0;[Red]-0".parse().unwrap();
    assert_eq!((red.color(Value::Int(-1)), red.color(Value::Int(1))), (Some([255, 0, 0]), None));
}

#[test]
fn floats_round_as_they_read() {
    for (number, text) in [(1.005, "1.01"), (2.674_999_999_999_999_4, "2.68"), (1e-300, "0.00"), (f64::NAN, "NaN")] {
        assert_eq!(shown_in("en", "0.00", Value::Float(number)), text);
    }
}

#[test]
fn dates_times_and_lengths_of_time() {
    let moment = Value::DateTime(date(2027, 3, 4).at(15, 6, 7, 890_000_000));
    let cases = [
        ("dddd, d mmmm yyyy", moment, "Thursday, 4 March 2027"),
        ("dd.mm.yy hh:mm", moment, "04.03.27 15:06"),
        ("yyyy-MM-ddTHH:mm:ss", moment, "2027-03-04T15:06:08"),
        ("h:mm AM/PM", Value::Time(time(0, 5, 0, 0)), "12:05 AM"),
        ("mm:ss.00", moment, "06:07.89"),
        ("[$-40C]mmmm", moment, "mars"),
        ("d mmm yyyy", Value::Date(date(1888, 3, 4)), "4 Mar 1888"),
        ("d mmm yyyy", Value::Text("2024-02-29"), "29 Feb 2024"),
        ("d mmm yyyy", Value::Text("2023-02-29"), "2023-02-29"),
        ("yyyy-mm-dd", Value::Int(45_351), "2024-02-29"),
        ("yyyy-mm-dd", Value::Int(-1), "-1"),
        ("[h]:mm", Value::Float(4.0 / 3.0), "32:00"),
        ("[h]:mm", Value::Text("-838:59:00"), "-838:59"),
        ("[mm]:ss", Value::Time(time(1, 2, 3, 0)), "62:03"),
        ("0.00", Value::Date(date(2027, 3, 4)), "2027-03-04"),
    ];
    for (code, value, text) in cases {
        assert_eq!(shown_in("en", code, value), text, "{code}");
    }
}

#[test]
fn the_locale_gives_separators_and_names() {
    let cases = [("de", "1.234.567,50"), ("fr", "1 234 567,50"), ("de-CH", "1’234’567.50"), ("en-IN", "12,34,567.50")];
    for (locale, text) in cases {
        assert_eq!(shown_in(locale, "#,##0.00", Value::Decimal("1234567.5")), text);
    }
    assert_eq!(shown_in("de", "", Value::Decimal("1234.500")), "1234,500");
    assert_eq!(shown_in("de", "ddd, d. mmmm", Value::Date(date(2027, 3, 4))), "Do, 4. März");
}

#[test]
fn a_bad_code_names_its_fault() {
    let cases = [
        ("0 \"kg", "quote is not closed"),
        ("[Rde]0", "[Rde] has no meaning"),
        ("0.00 EUR", "E has no meaning"),
        ("0 d", "mixes"),
        ("@;0", "mixes"),
        ("#.##0,00", "comma among the decimals"),
        ("%Y-%m", "a date has no %"),
        ("0;0;0;@;0", "four sections"),
        ("0E+", "exponent"),
        ("ss.0000", "three decimals"),
    ];
    for (code, cause) in cases {
        let fault = code.parse::<DisplayFormat>().unwrap_err();
        assert!(fault.message().contains(cause), "{code}: {fault}");
    }
}

#[test]
fn the_manual_shows_what_its_codes_show() {
    let mut count = 0;
    for row in include_str!("../../../docs/display-formats.md").lines().filter(|line| line.starts_with("| `")) {
        let cells: Vec<_> = row.split('|').skip(1).map(|cell| cell.trim().trim_matches('`')).collect();
        match cells[..] {
            [code, value, shown, _, ""] => {
                let value = if value.parse::<f64>().is_ok() { Value::Decimal(value) } else { Value::Text(value) };
                assert_eq!(shown_in("en", code, value), shown, "{row}");
            }
            ["locale", ..] => continue,
            [locale, number, day, ""] => {
                assert_eq!(shown_in(locale, "#,##0.00", Value::Decimal("1234567.5")), number);
                assert_eq!(shown_in(locale, "d mmmm", Value::Date(date(2027, 3, 4))), day);
            }
            _ => panic!("not an example: {row}"),
        }
        count += 1;
    }
    assert!(count > 25);
}

proptest! {
    #![proptest_config(crate::testing::seeded(256))]

    #[test]
    fn rounding_agrees_with_big_decimals(number in "-?[1-9][0459]{0,30}\\.[0459]{1,12}", places in 1..8_usize) {
        let rounded = number.parse::<BigDecimal>().unwrap().with_scale_round(places as i64, RoundingMode::HalfUp);
        let code = format!("0.{}", "0".repeat(places));
        prop_assert_eq!(shown_in("en", &code, Value::Decimal(&number)), rounded.to_plain_string());
    }

    #[test]
    fn any_code_is_refused_or_shows_any_number(code in r#"([0#?.,%/;@ 8é"\\_ymhs]|E\+|\[h\]|\[<5\]){1,8}"#, number: f64) {
        match code.parse::<DisplayFormat>() {
            Ok(format) => {
                let mut text = "é".to_owned();
                format.write(Value::Float(number), &Locale::default(), &mut text);
                prop_assert!(text.starts_with('é'));
            }
            Err(fault) => prop_assert!(fault.message().contains("is not an Excel format code")),
        }
    }
}
