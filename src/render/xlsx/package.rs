//! Splices the streamed parts of each sheet into the package that rust_xlsxwriter wrote without them.

use std::io::{self, Cursor, Read};

use indexmap::IndexMap;

use super::archive::{Archive, Part};
use super::sheet::Streamed;
use super::spool::{BlockId, Spool};
use super::xml::Spot;

const NO_RELATIONSHIPS: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n\
    <Relationships xmlns=\"http://schemas.openxmlformats.org/package/2006/relationships\"></Relationships>";

pub fn assemble(frame: Vec<u8>, sheets: Vec<Streamed>, mut spool: Spool) -> io::Result<Archive> {
    let mut files = unpack(frame)?;
    let mut spliced = Vec::new();
    for (number, sheet) in (1..).zip(sheets) {
        let mut take =
            |name: &str| files.shift_remove(name).map(String::from_utf8).transpose().map_err(io::Error::other);
        let name = format!("xl/worksheets/sheet{number}.xml");
        let xml = take(&name)?.ok_or_else(|| unexpected(&name))?;
        spliced.push(Part { name, blocks: splice_sheet(&xml, &sheet, &mut spool)? });
        if !sheet.link_targets.is_empty() {
            let name = format!("xl/worksheets/_rels/sheet{number}.xml.rels");
            let xml = take(&name)?.unwrap_or_else(|| NO_RELATIONSHIPS.to_owned());
            let (head, tail) = split_before(&xml, "</Relationships>")?;
            spliced.push(Part {
                name,
                blocks: [vec![spool.add(head)?], sheet.link_targets, vec![spool.add(tail)?]].concat(),
            });
        }
    }
    let kept = files.into_iter().map(|(name, bytes)| Ok(Part { name, blocks: vec![spool.add(bytes)?] }));
    let parts = kept.chain(spliced.into_iter().map(Ok)).collect::<io::Result<_>>()?;
    Ok(Archive::new(parts, spool.finish()?))
}

fn unpack(frame: Vec<u8>) -> io::Result<IndexMap<String, Vec<u8>>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(frame))?;
    let count = archive.len();
    let read = |index| {
        let (mut file, mut bytes) = (archive.by_index(index)?, Vec::new());
        file.read_to_end(&mut bytes)?;
        Ok((String::from_utf8_lossy(file.name_raw()).into_owned(), bytes))
    };
    (0..count).map(read).collect()
}

/// The schema's order is `dimension … sheetData … autoFilter … mergeCells … dataValidations hyperlinks printOptions
/// pageMargins`, and the frame sets no print options.
fn splice_sheet(xml: &str, sheet: &Streamed, spool: &mut Spool) -> io::Result<Vec<BlockId>> {
    let (start, rest) = split_before(xml, "<dimension ")?;
    let (views_and_columns, rest) = split_before(after(rest, "/>")?, "<sheetData")?;
    let rest = rest.strip_prefix("<sheetData/>").map_or_else(|| after(rest, "</sheetData>"), Ok)?;
    let (filter, tail) = split_before(rest, "<pageMargins ")?;
    let mut range = String::new();
    Spot::default().write_range(sheet.last, &mut range);
    let head = spool.add(format!("{start}<dimension ref=\"{range}\"/>{views_and_columns}<sheetData>"))?;
    let (middle, tail) = (spool.add(format!("</sheetData>{filter}"))?, spool.add(tail)?);
    Ok([&[head], &sheet.rows[..], &[middle], &sheet.annex, &[tail]].concat())
}

fn split_before<'a>(xml: &'a str, tag: &str) -> io::Result<(&'a str, &'a str)> {
    xml.find(tag).map(|at| xml.split_at(at)).ok_or_else(|| unexpected(tag))
}

fn after<'a>(xml: &'a str, tag: &str) -> io::Result<&'a str> {
    Ok(&split_before(xml, tag)?.1[tag.len()..])
}

fn unexpected(missing: &str) -> io::Error {
    io::Error::other(format!("rust_xlsxwriter wrote no {missing}"))
}
