//! No template, however damaged, makes the reader panic.

use std::io::{self, Cursor, Write};

use proptest::prelude::*;
use proptest::sample::Index;
use zip::write::SimpleFileOptions;

use super::*;

fn parts() -> Vec<(String, String)> {
    use rust_xlsxwriter::{Chart, ChartType, Format, Note, TableColumn, TableFunction};
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let sheet = workbook.add_worksheet().set_name("Data").unwrap();
    let columns = [TableColumn::new(), TableColumn::new().set_formula("A2*2").set_total_function(TableFunction::Sum)];
    let table = rust_xlsxwriter::Table::new().set_name("Sales").set_columns(&columns).set_total_row(true);
    sheet.add_table(0, 0, 2, 1, &table).unwrap();
    sheet.merge_range(4, 0, 4, 2, "{{ 1 + 1 }}", &Format::new()).unwrap();
    sheet.insert_note(4, 0, &Note::new("note")).unwrap();
    let mut chart = Chart::new(ChartType::Column);
    chart.add_series().set_values("Data!$B$2:$B$2");
    sheet.insert_chart(6, 0, &chart).unwrap();
    workbook.define_name("Amounts", "=Data!$B$2").unwrap();
    let mut archive = zip::ZipArchive::new(Cursor::new(workbook.save_to_buffer().unwrap())).unwrap();
    let count = archive.len();
    let part = |index| {
        let part = archive.by_index(index).unwrap();
        (String::from_utf8(part.name_raw().to_vec()).unwrap(), io::read_to_string(part).unwrap())
    };
    (0..count).map(part).filter(|(name, _)| !name.contains("theme")).collect()
}

fn zipped(parts: &[(String, String)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn fill(file: Vec<u8>) -> Result<()> {
    crate::render::xlsx::fill_any(file, &Arc::new(Document::sample()))
}

#[test]
fn the_whole_template_is_filled_and_half_of_it_is_refused() {
    let file = zipped(&parts());
    fill(file.clone()).unwrap();
    assert!(fill(file[..file.len() / 2].to_vec()).unwrap_err().message().contains("damaged"));
}

#[test]
fn a_template_that_unpacks_past_the_limit_is_refused() {
    let mut file = zipped(&[("big".to_owned(), "x".to_owned())]);
    let record = file.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    file[record + 24..record + 28].copy_from_slice(&(200_u32 << 20).to_le_bytes());
    assert!(fill(file).unwrap_err().message().contains("unpacks to more than the limit of 128.0 MiB"));
}

proptest! {
    #![proptest_config(crate::testing::seeded(150))]

    #[test]
    fn odd_values_and_flipped_bytes_are_filled_or_refused(
        changes in prop::collection::vec((any::<Index>(), any::<Index>(), prop::sample::select(vec![
            "", "0", "4294967295", "1048576", "XFD1048576", "A1:XFD1048576", "B3:A1", "A:A", "2:2", "é", "'", "[", "../..",
        ])), 1..4),
        flipped in prop::option::weighted(0.2, any::<Index>()),
    ) {
        let mut parts = parts();
        parts.retain(|(name, _)| !name.starts_with("docProps"));
        for (part, place, value) in changes {
            let text = &mut part.get_mut(&mut parts).1;
            let starts: Vec<_> = ["=\"", ">"].iter().flat_map(|mark| text.match_indices(mark)).map(|(at, mark)| at + mark.len()).collect();
            let start = *place.get(&starts);
            let end = text[start..].find(['"', '<']).map_or(start, |length| start + length);
            text.replace_range(start..end, value);
        }
        let mut file = zipped(&parts);
        if let Some(byte) = flipped {
            *byte.get_mut(&mut file) ^= 0xff;
        }
        if let Err(fault) = fill(file) {
            prop_assert!(!fault.message().contains("cannot write"), "{fault}");
        }
    }
}
