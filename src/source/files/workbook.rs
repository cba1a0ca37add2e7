//! One sheet of a workbook, cell by cell. A formula gives the value that was saved with it.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use jiff::civil::DateTime;

use super::load::Load;
use super::{OnRow, Sheet};
use crate::fault::{Fault, OrFail, Result, suggest};
use crate::limits;
use crate::value::{Scalar, Value};

struct Workbook {
    book: Xlsx<BufReader<File>>,
    sheet: String,
}

pub fn open(path: &Path, load: &Load<'_>) -> Result<Box<dyn Sheet>> {
    let book: Xlsx<_> = calamine::open_workbook(path).or_fail(|| "cannot read it as a workbook")?;
    let sheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let sheet = match &load.keys.sheet {
        Some(name) => {
            sheets.clone().find(|sheet| sheet.name.to_lowercase() == name.to_lowercase()).ok_or_else(|| {
                let help = suggest(name, "Its sheets are", sheets.map(|sheet| &sheet.name));
                Fault::failure(format!("it has no sheet \"{name}\"")).help(help).at(&name.place)
            })?
        }
        None => {
            let mut visible = sheets.filter(|sheet| sheet.visible == SheetVisible::Visible);
            let first = visible.next().ok_or_else(|| Fault::failure("it shows no sheet"))?;
            if visible.next().is_some() {
                let help = load.key_help(&format!("sheet = \"{}\"", first.name));
                load.warn(format_args!("only the first of its sheets is read; to settle it, {help}"));
            }
            first
        }
    };
    let sheet = sheet.name.clone();
    let mut workbook = Workbook { book, sheet };
    workbook.warn_of_hidden_nulls(load).or_fail(|| format!("cannot read the sheet \"{}\"", workbook.sheet))?;
    Ok(Box::new(workbook))
}

impl Workbook {
    /// A reader sees a value in these cells, and a query finds none.
    fn warn_of_hidden_nulls(&mut self, load: &Load<'_>) -> Result<(), XlsxError> {
        let place = |(row, column): (u32, u32)| format!("row {}, column {}", row + 1, column + 1);
        let merges = self.book.merge_cells_by_sheet_name(&self.sheet)?;
        if let Some(merge) = merges.iter().find(|merge| merge.end.0 > merge.start.0) {
            let cell = place(merge.start);
            load.warn(format_args!(
                "the cell in {cell} is merged over several rows, and all but the first have NULL there"
            ));
        }
        let mut cells = self.book.worksheet_cells_reader(&self.sheet)?;
        while let Some(cell) = cells.next_cell_with_formula()? {
            if cell.value == DataRef::Empty && cell.formula.is_some_and(|formula| !formula.is_empty()) {
                let cell = place(cell.pos);
                load.warn(format_args!(
                    "the formula in {cell} has no saved value, so it is NULL; open the workbook and save it"
                ));
                break;
            }
        }
        Ok(())
    }
}

impl Sheet for Workbook {
    fn read(&mut self, on_row: OnRow<'_>) -> Result<()> {
        let damaged = || format!("cannot read the sheet \"{}\"", self.sheet);
        let mut cells = self.book.worksheet_cells_reader(&self.sheet).or_fail(damaged)?;
        // A format such as 00000 is how a sheet keeps the zeros of a postcode.
        let zeros = |style: &calamine::Style| {
            let code = style.number_format.as_ref().map_or("", |format| &format.format_code);
            if code.bytes().all(|byte| byte == b'0') { code.len() } else { 0 }
        };
        let zeros: Vec<usize> = cells.styles().iter().map(zeros).collect();
        let (mut row, mut number) = (Vec::<Scalar>::new(), 0);
        loop {
            let next = cells.next_cell_with_style_id().or_fail(damaged)?;
            if !row.is_empty() && next.as_ref().is_none_or(|(cell, _)| cell.get_position().0 != number) {
                if !on_row(u64::from(number) + 1, &row.iter().map(Scalar::as_value).collect::<Vec<Value<'_>>>())? {
                    return Ok(());
                }
                row.clear();
            }
            let Some((cell, style)) = next else { return Ok(()) };
            let column = cell.get_position().1 as usize;
            number = cell.get_position().0;
            if column >= limits::COLUMNS {
                return Err(Fault::failure(format!("row {} has more than {} columns", number + 1, limits::COLUMNS)));
            }
            let value = value_of(cell.get_value(), zeros.get(style).copied().unwrap_or(0));
            if !value.is_null() {
                row.resize(row.len().max(column + 1), Scalar::Null);
                row[column] = value;
            }
        }
    }

    fn delimiter(&self) -> Option<u8> {
        None
    }
}

fn value_of(cell: &DataRef<'_>, zeros: usize) -> Scalar {
    let text = |text: &str| if text.trim().is_empty() { Scalar::Null } else { Scalar::Text(text.to_owned()) };
    let whole = |number: i64| if zeros > 1 { Scalar::Text(format!("{number:0zeros$}")) } else { Scalar::Int(number) };
    match cell {
        DataRef::Empty => Scalar::Null,
        DataRef::Int(number) => whole(*number),
        DataRef::Float(number) if number.fract() == 0.0 && number.abs() < 9e18 => whole(*number as i64),
        DataRef::Float(number) => Scalar::Float(*number),
        DataRef::Bool(flag) => Scalar::Bool(*flag),
        DataRef::SharedString(shared) => text(shared),
        DataRef::String(own) | DataRef::DateTimeIso(own) | DataRef::DurationIso(own) => text(own),
        DataRef::DateTime(serial) => moment(serial).unwrap_or(Scalar::Float(serial.as_f64())),
        DataRef::Error(error) => Scalar::Text(error.to_string()),
    }
}

fn moment(serial: &ExcelDateTime) -> Option<Scalar> {
    if serial.is_duration() {
        let seconds = (serial.as_f64().abs() * 86_400.0).round() as u64;
        let sign = if serial.as_f64() < 0.0 { "-" } else { "" };
        return Some(Scalar::Text(format!("{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)));
    }
    if !(0.0..2_958_466.0).contains(&serial.as_f64()) {
        return None;
    }
    let (year, month, day, hour, minute, second, millis) = serial.to_ymd_hms_milli();
    let [month, day, hour, minute, second] = [month, day, hour, minute, second].map(u8::cast_signed);
    let clock =
        DateTime::new(year.cast_signed(), month, day, hour, minute, second, i32::from(millis) * 1_000_000).ok()?;
    Some(match serial.as_f64() {
        ..1.0 => Scalar::Time(clock.time()),
        days if days.fract() == 0.0 => Scalar::Date(clock.date()),
        _ => Scalar::DateTime(clock),
    })
}
