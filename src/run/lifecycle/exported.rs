//! `exported`: the keys of the rows that a run read, kept with its files until `after` marks them.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Write};
use std::path::Path;
use std::sync::Mutex;

use super::engine::locked;
use super::rows::KeptValue;
use crate::fault::{At, Fault, OrFail, Result};
use crate::run::watch::RowObserver;
use crate::value::{Data, Fields, RowBatch};

pub const KEYS_FILE: &str = "exported-keys.jsonl";

pub struct KeyWriter {
    field: At<String>,
    /// With whether any section has had the field.
    file: Mutex<(BufWriter<File>, bool)>,
}

impl KeyWriter {
    pub fn create(field: &At<String>, folder: &Path) -> Result<Self> {
        let file = File::create(folder.join(KEYS_FILE)).or_fail(|| "cannot keep the exported keys")?;
        Ok(Self { field: field.clone(), file: Mutex::new((BufWriter::new(file), false)) })
    }

    pub fn finish(&self, rows: u64) -> Result<()> {
        let (file, is_found) = &mut *locked(&self.file);
        if rows > 0 && !*is_found {
            let fault = Fault::definition(format!("no section has the field \"{}\"", self.field));
            return Err(fault.at(&self.field.place).help("select it; a column need not show it"));
        }
        file.flush().or_fail(|| "cannot keep the exported keys")
    }
}

impl RowObserver for KeyWriter {
    fn observe(&self, fields: &Fields, batch: &RowBatch) -> Result<()> {
        let Some(index) = fields.position(&self.field) else { return Ok(()) };
        let (file, is_found) = &mut *locked(&self.file);
        *is_found = true;
        for value in (0..batch.len()).map(|row| batch.get(row, index)) {
            if value.is_null() {
                let fault =
                    Fault::failure(format!("\"{}\" is NULL in a row, which `after` could not mark", self.field));
                return Err(fault.at(&self.field.place));
            }
            let written =
                serde_json::to_writer(&mut *file, &KeptValue::from(&value.to_scalar())).map_err(io::Error::from);
            written.and_then(|()| file.write_all(b"\n")).or_fail(|| "cannot keep the exported keys")?;
        }
        Ok(())
    }
}

/// Blocks.
pub fn read_keys(folder: &Path) -> Result<impl Iterator<Item = Result<Data>> + use<>> {
    let file = File::open(folder.join(KEYS_FILE)).or_fail(|| "cannot read the exported keys")?;
    let keys = serde_json::Deserializer::from_reader(BufReader::new(file)).into_iter::<KeptValue>();
    Ok(keys.map(|key| Ok(key.or_fail(|| "cannot read the exported keys")?.to_scalar().map_or(Data::NULL, Data::from))))
}
