//! Row groups into a file and out of it, through the parquet crate.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::column::writer::{ColumnWriter, ColumnWriterImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::{ParquetError, Result};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::reader::RowGroupReader;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{ColumnPath, Type};

use super::column::{Column, ColumnType, PRECISION, Stored};

/// Rows that are turned into the crate's values at a time.
const BATCH: usize = 4096;

pub fn create(path: &Path, names: &[String], types: &[ColumnType]) -> Result<SerializedFileWriter<File>> {
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_dictionary_enabled(false)
        // What describes each page would be held until the file ends.
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_offset_index_disabled(true);
    let mut fields = Vec::new();
    for (name, column_type) in names.iter().zip(types) {
        fields.push(Arc::new(field(name, *column_type)?));
        if *column_type == ColumnType::Text {
            properties = properties.set_column_dictionary_enabled(ColumnPath::from(name.as_str()), true);
        }
    }
    let schema = Type::group_type_builder("rows").with_fields(fields).build()?;
    SerializedFileWriter::new(File::create(path)?, Arc::new(schema), Arc::new(properties.build()))
}

fn field(name: &str, column_type: ColumnType) -> Result<Type> {
    let of = |physical, logical| {
        Type::primitive_type_builder(name, physical).with_logical_type(logical).with_repetition(Repetition::OPTIONAL)
    };
    let builder = match column_type {
        ColumnType::Bool => of(Physical::BOOLEAN, None),
        ColumnType::Int => of(Physical::INT64, None),
        ColumnType::Decimal(places) => {
            let (scale, precision) = (places as i32, PRECISION as i32);
            let decimal = of(Physical::FIXED_LEN_BYTE_ARRAY, Some(LogicalType::decimal(scale, precision)));
            decimal.with_length(size_of::<i128>() as i32).with_scale(scale).with_precision(precision)
        }
        ColumnType::Float => of(Physical::DOUBLE, None),
        ColumnType::Date => of(Physical::INT32, Some(LogicalType::Date)),
        ColumnType::Time => of(Physical::INT64, Some(LogicalType::time(false, TimeUnit::MICROS))),
        ColumnType::DateTime => of(Physical::INT64, Some(LogicalType::timestamp(false, TimeUnit::MICROS))),
        ColumnType::Instant => of(Physical::INT64, Some(LogicalType::timestamp(true, TimeUnit::MICROS))),
        ColumnType::Bytes => of(Physical::BYTE_ARRAY, None),
        ColumnType::Text => of(Physical::BYTE_ARRAY, Some(LogicalType::String)),
    };
    builder.build()
}

/// Empties the columns, which have the types of the file.
pub fn write_row_group(file: &mut SerializedFileWriter<File>, columns: &mut [Column]) -> Result<()> {
    if columns.iter().all(|column| column.stored.levels.is_empty()) {
        return Ok(());
    }
    let mut group = file.next_row_group()?;
    for column in columns {
        let Some(mut chunk) = group.next_column()? else { break };
        let Stored { levels, numbers, bytes, ends } = std::mem::take(&mut column.stored);
        let (numbers, bytes, mut start) = (numbers.into_iter(), Bytes::from(bytes), 0);
        let slices = ends.into_iter().map(|end| ByteArray::from(bytes.slice(std::mem::replace(&mut start, end)..end)));
        match chunk.untyped() {
            ColumnWriter::BoolColumnWriter(out) => write(out, &levels, numbers.map(|flag| flag != 0)),
            ColumnWriter::Int32ColumnWriter(out) => write(out, &levels, numbers.map(|days| days as i32)),
            ColumnWriter::Int64ColumnWriter(out) => write(out, &levels, numbers),
            ColumnWriter::DoubleColumnWriter(out) => {
                write(out, &levels, numbers.map(|bits| f64::from_bits(bits.cast_unsigned())))
            }
            ColumnWriter::ByteArrayColumnWriter(out) => write(out, &levels, slices),
            ColumnWriter::FixedLenByteArrayColumnWriter(out) => write(out, &levels, slices.map(Into::into)),
            _ => Err(unused_type()),
        }?;
        chunk.close()?;
    }
    group.close().map(drop)
}

fn write<T: DataType>(
    out: &mut ColumnWriterImpl<'_, T>,
    levels: &[i16],
    mut values: impl Iterator<Item = T::T>,
) -> Result<()> {
    let mut batch = Vec::new();
    for levels in levels.chunks(BATCH) {
        batch.clear();
        batch.extend(values.by_ref().take(levels.iter().filter(|level| **level != 0).count()));
        out.write_batch(&batch, Some(levels), None)?;
    }
    Ok(())
}

/// Reads back what [`write_row_group`] wrote in these types.
pub fn read_row_group(group: &dyn RowGroupReader, types: &[ColumnType]) -> Result<Vec<Column>> {
    let read_column = |(index, column_type): (usize, &ColumnType)| {
        let mut stored = Stored::default();
        let Stored { levels, numbers, bytes, ends } = &mut stored;
        let mut add_bytes = |value: &[u8]| {
            bytes.extend_from_slice(value);
            ends.push(bytes.len());
        };
        match group.get_column_reader(index)? {
            ColumnReader::BoolColumnReader(from) => read(from, levels, |flag| numbers.push(flag.into())),
            ColumnReader::Int32ColumnReader(from) => read(from, levels, |days| numbers.push(days.into())),
            ColumnReader::Int64ColumnReader(from) => read(from, levels, |number| numbers.push(number)),
            ColumnReader::DoubleColumnReader(from) => {
                read(from, levels, |float| numbers.push(float.to_bits().cast_signed()))
            }
            ColumnReader::ByteArrayColumnReader(from) => read(from, levels, |value| add_bytes(value.data())),
            ColumnReader::FixedLenByteArrayColumnReader(from) => read(from, levels, |value| add_bytes(value.data())),
            _ => Err(unused_type()),
        }?;
        Ok(Column::new(*column_type, stored))
    };
    types.iter().enumerate().map(read_column).collect()
}

fn read<T: DataType>(mut from: ColumnReaderImpl<T>, levels: &mut Vec<i16>, mut add: impl FnMut(T::T)) -> Result<()> {
    let mut batch = Vec::new();
    while from.read_records(BATCH, Some(levels), None, &mut batch)?.0 > 0 {
        batch.drain(..).for_each(&mut add);
    }
    Ok(())
}

fn unused_type() -> ParquetError {
    ParquetError::General("a column has a type that reportd does not write".to_owned())
}
