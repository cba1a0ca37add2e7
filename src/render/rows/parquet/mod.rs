//! Parquet: typed columns, in row groups of a few megabytes.
//!
//! A file states its types before its first row, but a database does not: a decimal may bring more places in its last
//! row, and a column of SQLite anything. So a `column` widens its type as values come. When that happens after a row
//! group was written, the file so far is set aside, and all such segments are copied into one at the end.

mod codec;
mod column;

use std::fs::File;
use std::path::{Path, PathBuf};

use parquet::errors::Result as ParquetResult;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::SerializedFileWriter;

use self::column::{Column, ColumnType};
use super::{Names, RowWriter, Target};
use crate::document::Row;
use crate::fault::{OrFail, Result, Warnings};

/// Bytes of values that are held for one row group.
const ROW_GROUP: usize = if cfg!(test) { 256 } else { 5 << 20 };

pub fn create(target: &Target<'_>) -> Result<Box<dyn RowWriter>> {
    let (described, mut names) = (&target.table.schema.columns, Names::default());
    Ok(Box::new(Parquet {
        path: target.path.to_owned(),
        names: described.iter().map(|column| names.take(&column.name)).collect(),
        columns: described.iter().map(|column| Column::declared(column.kind)).collect(),
        open: None,
        earlier: Vec::new(),
        warnings: target.document.warnings.clone(),
    }))
}

struct Parquet {
    path: PathBuf,
    names: Vec<String>,
    /// The rows of the next row group.
    columns: Vec<Column>,
    /// Writes to `path`. `None` before the first row group.
    open: Option<Segment<SerializedFileWriter<File>>>,
    earlier: Vec<Segment<File>>,
    warnings: Warnings,
}

/// Row groups of the same types.
struct Segment<F> {
    types: Vec<ColumnType>,
    file: F,
}

impl RowWriter for Parquet {
    fn write_row(&mut self, row: Row<'_>) -> Result<()> {
        let mut size = 0;
        for (column, cell) in self.columns.iter_mut().zip(row.cells()) {
            column.push(cell.value);
            size += column.size();
        }
        if size < ROW_GROUP { Ok(()) } else { self.write_row_group().or_fail(|| cannot_write(&self.path)) }
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        for (name, _) in self.names.iter().zip(&self.columns).filter(|(_, column)| column.fell_back_to_text()) {
            self.warnings.add(format!("no other Parquet type holds all values of column \"{name}\", so it is text"));
        }
        self.complete().or_fail(|| cannot_write(&self.path))
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

impl Parquet {
    fn types(&self) -> Vec<ColumnType> {
        self.columns.iter().map(Column::column_type).collect()
    }

    fn write_row_group(&mut self) -> ParquetResult<()> {
        let types = self.types();
        if self.open.as_ref().is_some_and(|open| open.types != types) {
            self.set_aside()?;
        }
        let open = match &mut self.open {
            Some(open) => open,
            None => self.open.insert(Segment { file: codec::create(&self.path, &self.names, &types)?, types }),
        };
        codec::write_row_group(&mut open.file, &mut self.columns)
    }

    /// Ends the open file, and keeps it without a name.
    fn set_aside(&mut self) -> ParquetResult<()> {
        let Some(Segment { types, file }) = self.open.take() else { return Ok(()) };
        file.close()?;
        self.earlier.push(Segment { types, file: File::open(&self.path)? });
        Ok(std::fs::remove_file(&self.path)?)
    }

    fn complete(&mut self) -> ParquetResult<()> {
        self.write_row_group()?;
        if self.earlier.is_empty() {
            return self.open.take().map_or(Ok(()), |open| open.file.close().map(drop));
        }
        self.set_aside()?;
        let widest = self.types();
        let mut whole = codec::create(&self.path, &self.names, &widest)?;
        for Segment { types, file } in self.earlier.drain(..) {
            let segment = SerializedFileReader::new(file)?;
            for index in 0..segment.num_row_groups() {
                let mut columns = codec::read_row_group(&*segment.get_row_group(index)?, &types)?;
                columns.iter_mut().zip(&widest).for_each(|(column, wider)| column.widen(*wider));
                codec::write_row_group(&mut whole, &mut columns)?;
            }
        }
        whole.close().map(drop)
    }
}
