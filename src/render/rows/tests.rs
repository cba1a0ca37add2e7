use super::*;
use crate::document::{Cell, CellRows, RowKind, Schema, Section};
use crate::project::Format;
use crate::project::keys::from_toml;

/// The bytes of one section's file, whose columns are named `a`, `b` and so on.
fn file_of(format: Format, document: Document, rows: &[&[Value<'_>]]) -> Result<Vec<u8>> {
    let folder = tempfile::tempdir().unwrap();
    let mut batch = CellRows::default();
    for row in rows {
        (0..).zip(*row).for_each(|(col, value)| batch.push(Cell::new(col, *value, 0)));
        batch.end_row(RowKind::Detail);
    }
    let columns = ('a'..).zip(rows[0]).map(|(name, _)| DataColumn { name: name.into(), ..DataColumn::default() });
    let schema = Schema { columns: columns.collect(), ..Schema::default() };
    let mut renderer = crate::render::open(format, &Arc::new(document), folder.path(), "r", None)?;
    renderer.begin_table(&Arc::new(Table { schema, ..Table::default() }))?;
    renderer.rows(&batch.take())?;
    Ok(std::fs::read(&renderer.finish()?[0].path).unwrap())
}

fn render(options: &str, rows: &[&[Value<'_>]]) -> Result<Vec<u8>> {
    file_of(Format::Csv, Document { csv: from_toml(options), ..Document::sample() }, rows)
}

fn line(options: &str, row: &[Value<'_>]) -> String {
    String::from_utf8(render(&format!("bom = false\nline_ending = 'lf'\n{options}"), &[row]).unwrap()).unwrap()
}

#[test]
fn fields_are_quoted_only_where_they_could_be_misread() {
    let row = [Value::Text("a,b"), Value::Text("say \"x\""), Value::Null, Value::Text(""), Value::Decimal("1.50")];
    assert_eq!(line("", &row), "\"a,b\",\"say \"\"x\"\"\",,\"\",1.50\n");
    assert_eq!(line("delimiter = ';'\ndecimal_comma = true", &row), "a,b;\"say \"\"x\"\"\";;\"\";1,50\n");
    assert_eq!(line("decimal_comma = true", &row[4..]), "\"1,50\"\n");
    assert_eq!(line("quote = 'all'\ndelimiter = 'tab'", &row[2..]), "\t\"\"\t\"1.50\"\n");
    assert_eq!(line("", &[Value::Null]), "\"\"\n");
}

#[test]
fn formulas_are_guarded_and_numbers_are_not() {
    let row = ["=1+1", " @a", "-2+3", "-2.5", "\tx", "+a,b"].map(Value::Text);
    assert_eq!(line("", &row), "'=1+1,' @a,'-2+3,-2.5,'\tx,\"'+a,b\"\n");
    assert_eq!(line("guard = false", &row[..1]), "=1+1\n");
}

#[test]
fn encodings_are_exact_or_refused() {
    let in_encoding = |name: &str, text| render(&format!("encoding = '{name}'"), &[&[Value::Text(text)]]);
    assert_eq!(in_encoding("utf-8", "é").unwrap(), b"\xef\xbb\xbf\xc3\xa9\r\n");
    assert_eq!(in_encoding("utf-16", "é").unwrap(), b"\xff\xfe\xe9\0\r\0\n\0");
    assert_eq!(in_encoding("cp1252", "é€").unwrap(), b"\xe9\x80\r\n");
    for (name, text, code) in
        [("latin1", "é€", "U+20AC"), ("ascii", "é", "U+00E9"), ("cp1252", "ő", "U+0151"), ("sjis", "¥", "U+00A5")]
    {
        let fault = in_encoding(name, text).unwrap_err().to_string();
        assert!(fault.contains(code) && fault.contains("row 1"), "{fault}");
    }
}

#[test]
fn sections_of_one_title_get_files_of_their_own() {
    let folder = tempfile::tempdir().unwrap();
    let mut csv = open(
        Format::Csv,
        csv::create,
        &Arc::new(Document { section_count: 3, ..Document::sample() }),
        folder.path(),
        "r",
    );
    for (section, title) in [(0, Some("A/B")), (1, Some("a:b")), (2, None)] {
        csv.begin_table(&Arc::new(Table {
            section: Arc::new(Section { index: section, title: title.map(str::to_owned), ..Default::default() }),
            ..Table::default()
        }))
        .unwrap();
    }
    let parts: Vec<_> = csv.finish().unwrap().into_iter().filter_map(|file| file.part).collect();
    assert_eq!(parts, ["A/B", "a:b-2", "3"]);
}

#[test]
fn money_is_one_field_in_csv_and_an_amount_in_json() {
    let row = [Value::Money("-$1,000.50", 2), Value::Decimal("-0012.50"), Value::Float(f64::NAN)];
    assert_eq!(line("", &row), "\"-$1,000.50\",-0012.50,NaN\n");
    let json = file_of(Format::Jsonl, Document::sample(), &[&row]).unwrap();
    assert_eq!(json, b"{\"a\":-1000.50,\"b\":-12.50,\"c\":\"NaN\"}\n");
}

#[test]
fn a_trailer_totals_the_names_inside_its_tags() {
    let template = "totals.csv {{ totals.net+totals['a b'] }} {% if totals [\"c\"] %}{{ subtotals.x }}{{ a.totals.y }}";
    assert_eq!(control::totalled_names(template), ["net", "a b", "c"]);
}

#[cfg(feature = "parquet")]
mod widening {
    use ::parquet::file::reader::{FileReader, SerializedFileReader};
    use ::parquet::record::Field;
    use jiff::civil::date;
    use proptest::prelude::*;

    use super::*;
    use crate::value::Scalar;
    use crate::value::total::Number;

    fn read_back(values: &[Value<'_>]) -> Vec<Field> {
        let rows: Vec<&[Value<'_>]> = values.chunks(1).collect();
        let file = file_of(Format::Parquet, Document::sample(), &rows).unwrap();
        let rows = SerializedFileReader::new(bytes::Bytes::from(file)).unwrap();
        rows.get_row_iter(None).unwrap().map(|row| row.unwrap().into_columns().remove(0).1).collect()
    }

    #[test]
    fn a_late_value_widens_the_row_groups_before_it() {
        let day = date(2027, 3, 4);
        let cases = [
            (Value::Int(7), Value::Decimal("0.125"), ["7.000", "0.125"]),
            (Value::Decimal("1.5"), Value::Float(0.25), ["1.5", "0.25"]),
            (Value::Int(i64::MAX), Value::Float(0.25), ["\"9223372036854775807\"", "\"0.25\""]),
            (Value::Null, Value::Bool(true), ["null", "true"]),
            (Value::Date(day), Value::Text("infinity"), ["\"2027-03-04\"", "\"infinity\""]),
        ];
        for (early, late, expected) in cases {
            let read = read_back(&[vec![early; 300], vec![late]].concat());
            assert_eq!((read.len(), [&read[0], &read[300]].map(Field::to_string)), (301, expected.map(String::from)));
        }
        let read = read_back(&[vec![Value::Date(day); 300], vec![Value::DateTime(day.at(0, 0, 1, 0))]].concat());
        assert_eq!(read[299..], [1_804_118_400_000_000, 1_804_118_401_000_000].map(Field::TimestampMicros));
    }

    fn number() -> impl Strategy<Value = Scalar> {
        prop_oneof![
            30 => Just(Scalar::Null),
            100 => (-999..999_i64).prop_map(Scalar::Int),
            30 => r"-?[1-9][0-9]{0,4}\.[0-9]{1,6}".prop_map(Scalar::Decimal),
            1 => r"-?[1-9][0-9]{0,40}\.[0-9]{1,40}".prop_map(Scalar::Decimal),
            1 => any::<i64>().prop_map(Scalar::Int),
            1 => (-1e9..1e9).prop_map(Scalar::Float),
        ]
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(128))]

        #[test]
        fn numbers_of_any_mix_come_back_equal(numbers in prop::collection::vec(number(), 1..120)) {
            let values: Vec<_> = numbers.iter().map(Scalar::as_value).collect();
            let read = read_back(&values);
            prop_assert_eq!(read.len(), values.len());
            for (value, field) in values.into_iter().zip(read) {
                let back = match &field {
                    Field::Null => None,
                    Field::Double(float) => Number::of(Value::Float(*float)),
                    Field::Decimal(decimal) => {
                        let units = i128::from_be_bytes(decimal.data().try_into().unwrap());
                        Some(Number::Small { units, scale: decimal.scale() as u32 })
                    }
                    other => Number::of(Value::Text(other.to_string().trim_matches('"'))),
                };
                let is_equal = back.zip(Number::of(value)).is_some_and(|(back, own)| back.compare(&own).is_eq());
                prop_assert!(is_equal || (value.is_null() && field == Field::Null), "{value:?} became {field:?}");
            }
        }
    }
}
