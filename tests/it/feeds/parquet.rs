//! Parquet, read back through the crate's records.

use ::parquet::basic::{LogicalType, TimeUnit};
use ::parquet::file::reader::{FileReader, SerializedFileReader};
use ::parquet::record::Field;

use super::*;

fn open(project: &Project) -> SerializedFileReader<std::fs::File> {
    SerializedFileReader::try_from(project.path("preview/r.parquet").as_path()).unwrap()
}

fn rows(file: &SerializedFileReader<std::fs::File>) -> Vec<Vec<Field>> {
    let rows = file.get_row_iter(None).unwrap().map(|row| row.unwrap().into_columns());
    rows.map(|row| row.into_iter().map(|(_, field)| field).collect()).collect()
}

#[test]
#[ignore = "needs PostgreSQL"]
fn decimals_dates_and_zones_have_their_own_types_even_without_rows() {
    let project = Project::new();
    project.configure_url(&Database::postgres().url, "timezone = 'Europe/Berlin'");
    let sql = "SELECT DATE '1969-12-31' AS a, TIME '00:00:01' AS b, TIMESTAMP '1970-01-01 00:00:01' AS c,
        TIMESTAMPTZ '1970-01-01 00:00:01+00' AS d, -12345678901234567890.10 AS e";
    let types = |places| {
        let [local, utc] = [false, true].map(|is_utc| LogicalType::timestamp(is_utc, TimeUnit::MICROS));
        [LogicalType::Date, LogicalType::time(false, TimeUnit::MICROS), local, utc, LogicalType::decimal(places, 38)]
    };
    for (condition, places) in [("false", 0), ("true", 2)] {
        project.report(&format!("{sql} WHERE {condition}"), "");
        project.preview("parquet", &[]);
        let schema = open(&project).metadata().file_metadata().schema_descr_ptr();
        let found: Vec<_> = schema.columns().iter().map(|column| column.logical_type_ref().unwrap().clone()).collect();
        assert_eq!(found, types(places));
    }
    let row = rows(&open(&project)).remove(0);
    let second = Field::TimestampMicros(1_000_000);
    assert_eq!(row[..4], [Field::Date(-1), Field::TimeMicros(1_000_000), second.clone(), second]);
    assert_eq!(row[4].to_string(), "-12345678901234567890.10");
}

#[test]
fn the_last_row_may_change_the_types_of_a_large_file() {
    let project = Project::new();
    let columns = "iif(i < 9000, i, 0.5) AS n, iif(i < 9000, i, 'n/a') AS mixed, printf('%01000d', i) AS wide";
    project.report(&series(9000, columns), "");
    let run = project.preview("parquet", &[]);
    assert_has(&run["warnings"].to_string(), &["mixed", "so it is text"]);
    let file = open(&project);
    let rows = rows(&file);
    assert_eq!((file.num_row_groups(), rows.len(), project.files_in("preview").len()), (2, 9000, 1));
    assert_eq!(rows[0][..2], [Field::Double(1.0), Field::Str("1".into())]);
    assert_eq!(rows[8999][..2], [Field::Double(0.5), Field::Str("n/a".into())]);
}
