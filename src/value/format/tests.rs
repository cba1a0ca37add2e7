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
        ("# ?/?", "0.3", " 2/7"),
        ("# ?/?", "1.3", "1 1/3"),
        ("# ? / ?", "1.75", "1 3 / 4"),
        ("# ?? / 16", "1.25", "1  4 / 16"),
        ("#\" and \"?/?", "3", "3        "),
        ("# 0/0", "3", "3 0/1"),
        ("??/??", "0.0001", " 0/1 "),
        ("0/00", "0.5", "1/02"),
        ("? ?/?", "0", "0    "),
        ("# ?/?%", "0.125", "12 1/2%"),
        ("# ?/?????????", "0.5", " 1/2        "),
        ("# ?/?", "123456789012345678901234567890.75", "123456789012345678901234567890 3/4"),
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
    assert_eq!(shown_in("en", "0.00;(0.00);0;General\"!\"", Value::Text("none")), "none!");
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

fn assert_values(cases: &[(&str, Value<'_>, &str)]) {
    for (code, value, text) in cases {
        assert_eq!(shown_in("en", code, *value), *text, "{value:?} as {code}");
    }
}

#[test]
fn a_time_rounds_to_the_second_but_never_into_the_next_day() {
    let last = Value::DateTime(date(2027, 12, 31).at(23, 59, 59, 999_999_000));
    assert_values(&[
        ("yyyy-mm-dd", last, "2027-12-31"),
        ("yyyy-mm-dd hh:mm", last, "2027-12-31 23:59"),
        ("yyyy-mm-dd hh:mm:ss", last, "2027-12-31 23:59:59"),
        ("yyyy-mm-dd hh:mm:ss.00", last, "2027-12-31 23:59:59.99"),
        ("h:mm:ss", Value::Time(time(23, 59, 59, 600_000_000)), "23:59:59"),
        ("h:mm", Value::Time(time(1, 59, 59, 600_000_000)), "2:00"),
        ("h:mm", Value::Time(time(1, 59, 59, 400_000_000)), "1:59"),
        ("ss.0", Value::Time(time(0, 0, 45, 849_600_000)), "45.8"),
        ("[h]:mm:ss", Value::Decimal("2.999999"), "72:00:00"),
        ("[h]:mm", Value::Decimal("-0.000001"), "0:00"),
    ]);
}

#[test]
fn a_number_counts_days_as_excel_does_and_a_date_stays_true() {
    assert_values(&[
        ("d \"days\" h:mm", Value::Decimal("0.25"), "0 days 6:00"),
        ("ddd yyyy-mm-dd", Value::Int(60), "Wed 1900-02-29"),
        ("ddd yyyy-mm-dd", Value::Int(61), "Thu 1900-03-01"),
        ("ddd yyyy-mm-dd", Value::Date(date(1900, 1, 1)), "Mon 1900-01-01"),
        ("yyyy-mm-dd", Value::Int(2_958_465), "9999-12-31"),
        ("yyyy-mm-dd", Value::Int(2_958_466), "2958466"),
    ]);
}

#[test]
fn other_calendars_count_their_own_years() {
    let day = Value::Date(date(2027, 3, 4));
    assert_values(&[
        ("[$-107041E]d/m/yyyy", day, "4/3/2570"),
        ("[$-th-TH,107]d mmmm yy", day, "4 มีนาคม 70"),
        ("d/m/bbbb", day, "4/3/2570"),
        ("[$-411]ggge\"年\"m\"月\"d\"日\" aaa", day, "令和9年3月4日 木"),
        ("[$-411]gee.m.d", Value::Date(date(2019, 4, 30)), "H31.4.30"),
        ("[$-411]ggyy", Value::Date(date(2019, 5, 1)), "令1"),
        ("[$-404]e/m/d", day, "116/3/4"),
        ("[$-50412]yyyy", day, "4360"),
        ("e", day, "2027"),
        ("B2d mmmm yyyy", Value::Date(date(2023, 3, 22)), "1 Ramadan 1444"),
        ("上午/下午h:mm", Value::Time(time(15, 6, 0, 0)), "下午3:06"),
    ]);
}

#[test]
fn durations_and_money_are_quantities_under_a_code() {
    let long = Value::Duration("1 day 03:30:00");
    assert_values(&[
        ("[h]:mm", long, "27:30"),
        ("[m]", long, "1650"),
        ("d\"d\" hh:mm", long, "1d 03:30"),
        ("[h]:mm;([h]:mm)", Value::Duration("-100:00:00"), "(100:00)"),
        ("mm:ss.0", Value::Duration("00:04:05.25"), "04:05.3"),
        ("#,##0.0", Value::Money("-$1,234.56", 2), "-1,234.6"),
        ("0.00", Value::Money("$0.05", 2), "0.05"),
    ]);
    let kept = [
        ("", long),
        ("0.00", long),
        ("h:mm", long),
        ("yyyy-mm-dd", long),
        ("d h:mm", Value::Duration("45 days")),
        ("d h:mm", Value::Duration("-1 days")),
        ("", Value::Money("$5.00", 2)),
        ("d mmm", Value::Money("$5.00", 2)),
    ];
    for (code, value) in kept {
        assert_eq!(shown_in("en", code, value), value.to_string(), "{code}");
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
        ("0.00 EUR", "U has no meaning"),
        ("P2", "P has no meaning"),
        ("[$-8040D]d mmmm yyyy", "calendar 08"),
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
    fn any_code_is_refused_or_shows_any_number(code in r#"([0#?.,%/;@ 8é"\\_ymhsbeg]|B2|E\+|\[h\]|\[<5\]){1,8}"#, number: f64) {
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
