//! A folder of CSV, TSV and xlsx files, each of which is a table.
//!
//! Queries run on a temporary SQLite database, into which a file is loaded when a query first names it. `delimited` and
//! `workbook` give a file's rows, `header` finds the table among them, `column` settles each column's type from all of
//! its values by the spellings in `spelling`, and `load` joins these steps.

mod column;
mod delimited;
mod header;
mod load;
mod spelling;
mod workbook;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use indexmap::IndexMap;
use rusqlite::Connection;

use super::driver::{Access, Connector, Definition, Driver, SourceKind, Start, TableName};
use super::rows::RowWriter;
use super::sqlite::Sqlite;
use super::watch::Watch;
use crate::fault::{Fault, OrFail, Result, Warnings, suggest};
use crate::project::FileTable;
use crate::sql::{Dialect, Sql};
use crate::value::{Field, Value};

pub const KIND: SourceKind =
    SourceKind { name: "a folder of files", schemes: &["files"], form: "files:FOLDER", keys: &["tables"], parse };

const TEXT_ENDINGS: [&str; 4] = ["csv", "tsv", "tab", "txt"];
const WORKBOOK_ENDINGS: [&str; 2] = ["xlsx", "xlsm"];
/// Stands in `tables` for every table that has no keys of its own.
const ANY_TABLE: &str = "*";

/// Takes a row's number, from 1, and its cells. Says whether it wants more.
type OnRow<'a> = &'a mut dyn FnMut(u64, &[Value<'_>]) -> Result<bool>;

/// The rows of a file, which can be gone through several times.
trait Sheet {
    /// Leaves out the rows that are empty.
    fn read(&mut self, on_row: OnRow<'_>) -> Result<()>;

    /// What stands between its fields, if it is text.
    fn delimiter(&self) -> Option<u8>;
}

#[derive(Clone)]
struct Folder {
    path: PathBuf,
    /// As the URL names it.
    shown: String,
    tables: IndexMap<String, FileTable>,
}

fn parse(definition: &Definition<'_>) -> Result<Box<dyn Connector>> {
    let shown = definition.url.file().map_err(|fault| definition.blame_url(fault))?;
    definition.keys.tables.values().try_for_each(delimited::check_keys)?;
    let (path, tables) = (definition.root.join(shown), definition.keys.tables.clone());
    Ok(Box::new(Folder { path, shown: shown.to_owned(), tables }))
}

impl Connector for Folder {
    fn dialect(&self) -> Dialect {
        Dialect::Sqlite
    }

    fn place(&self) -> String {
        self.shown.clone()
    }

    fn connect(&self, start: &Start, timeout: Duration, _: &Arc<Watch>) -> Result<Box<dyn Driver>> {
        if start.access == Access::Write {
            return Err(Fault::definition("a folder of files is only read, so it takes no `before` and no `after`"));
        }
        self.files()?;
        // A database without a name lives in a file that SQLite removes, and so takes little memory.
        let sqlite = Sqlite::new(Connection::open("").or_fail(|| "cannot make a temporary database")?, timeout)?;
        Ok(Box::new(Files { sqlite, folder: self.clone(), warnings: start.warnings.clone(), loaded: Vec::new() }))
    }
}

impl Folder {
    /// The names of the files that can be tables, in order.
    fn files(&self) -> Result<Vec<String>> {
        let entries = std::fs::read_dir(&self.path).or_fail(|| "cannot read the folder")?;
        let names = entries.flatten().filter_map(|entry| entry.file_name().into_string().ok());
        // Excel and LibreOffice leave such files beside those that are open.
        let is_table = |name: &String| {
            !name.starts_with(['.', '~']) && (has_ending(name, &TEXT_ENDINGS) || has_ending(name, &WORKBOOK_ENDINGS))
        };
        let mut names: Vec<String> = names.filter(is_table).collect();
        names.sort();
        Ok(names)
    }

    fn table_names(&self) -> Result<Vec<String>> {
        let named = self.tables.iter().filter(|(_, keys)| keys.file.is_some()).map(|(name, _)| name.clone());
        Ok(self.files()?.iter().map(|file| stem(file).to_owned()).chain(named).collect())
    }

    /// The file of a table, and its keys.
    fn find(&self, table: &str) -> Result<(String, FileTable)> {
        let is_table = |name: &str| name.to_lowercase() == table.to_lowercase();
        let own = self.tables.iter().find(|(name, _)| is_table(name)).map(|(_, keys)| keys);
        let keys = own.or(self.tables.get(ANY_TABLE)).cloned().unwrap_or_default();
        if let Some(file) = own.and_then(|keys| keys.file.clone()) {
            return Ok((file, keys));
        }
        let mut files = self.files()?;
        files.retain(|file| is_table(stem(file)) || is_table(file));
        match &files[..] {
            [file] => Ok((file.clone(), keys)),
            [] => Err(Fault::failure(format!("there is no table \"{table}\" in the folder {}", self.shown))
                .help(suggest(table, "Its CSV, TSV and xlsx files are", self.table_names()?))),
            several => Err(Fault::failure(format!("the table \"{table}\" could be {}", several.join(" or ")))
                .help(load::key_help(table, &format!("file = \"{}\"", several[0])))),
        }
    }
}

fn stem(file: &str) -> &str {
    file.rsplit_once('.').map_or(file, |(stem, _)| stem)
}

fn has_ending(file: &str, endings: &[&str]) -> bool {
    Path::new(file).extension().is_some_and(|own| endings.iter().any(|ending| own.eq_ignore_ascii_case(ending)))
}

fn load_file(path: &Path, load: &load::Load<'_>, database: &Connection) -> Result<()> {
    let open = if has_ending(&path.to_string_lossy(), &WORKBOOK_ENDINGS) { workbook::open } else { delimited::open };
    load.run(open(path, load)?.as_mut(), database)
}

/// Reads any bytes as one table.
#[cfg(any(test, fuzzing))]
pub fn load_any(bytes: &[u8], extension: &str) -> Result<()> {
    let folder = tempfile::tempdir().or_fail(|| "cannot make a folder")?;
    let path = folder.path().join(format!("t.{extension}"));
    std::fs::write(&path, bytes).or_fail(|| "cannot write")?;
    let (keys, warnings) = (&FileTable::default(), &Warnings::default());
    let watch = &Watch::new(&tokio_util::sync::CancellationToken::new(), None);
    let database = Connection::open_in_memory().or_fail(|| "cannot open a database")?;
    load_file(&path, &load::Load { table: "t", shown: "t", keys, warnings, watch }, &database)
}

struct Files {
    sqlite: Sqlite,
    folder: Folder,
    warnings: Warnings,
    /// Each is read once for a snapshot.
    loaded: Vec<String>,
}

impl Driver for Files {
    fn begin(&mut self, start: &Start, watch: &Arc<Watch>) -> Result<()> {
        // The setup runs through this driver, since it may name files too.
        self.sqlite.begin(&Start { access: Access::Write, setup: Vec::new(), ..start.clone() }, watch)?;
        start.run_setup(self, watch)?;
        self.sqlite.access = Access::Read;
        Ok(())
    }

    fn run(&mut self, sql: &Sql, writer: &mut RowWriter, watch: &Arc<Watch>) -> Result<u64> {
        self.describe(sql, watch)?;
        self.sqlite.run(sql, writer, watch)
    }

    /// Loads each table that SQLite misses.
    fn describe(&mut self, sql: &Sql, watch: &Arc<Watch>) -> Result<Vec<Field>> {
        loop {
            let outcome = self.sqlite.describe(sql, watch);
            let missing = outcome.as_ref().err().and_then(|fault| fault.message().strip_prefix("no such table: "));
            let missing = missing.map(|name| name.strip_prefix("main.").unwrap_or(name).to_owned());
            let Some(table) = missing.filter(|table| !self.loaded.contains(table)) else { return outcome };
            let (file, keys) = self.folder.find(&table)?;
            let shown = Path::new(&self.folder.shown).join(&file).display().to_string();
            let load = load::Load { table: &table, shown: &shown, keys: &keys, warnings: &self.warnings, watch };
            let loaded = load_file(&self.folder.path.join(&file), &load, &self.sqlite.connection);
            loaded.map_err(|fault| fault.context(&shown))?;
            self.loaded.push(table);
        }
    }

    fn tables(&mut self, _: &Arc<Watch>) -> Result<Vec<TableName>> {
        let table = |name| TableName { schema: "main".to_owned(), name, visible: true };
        Ok(self.folder.table_names()?.into_iter().map(table).collect())
    }

    fn primary_key(&mut self, _: &TableName, _: &Arc<Watch>) -> Result<Vec<String>> {
        Ok(Vec::new())
    }

    fn commit(&mut self, watch: &Arc<Watch>) -> Result<()> {
        self.sqlite.commit(watch)
    }

    fn release(&mut self) -> bool {
        false
    }
}

#[cfg(test)]
mod tests {
    proptest::proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn any_text_is_loaded_or_refused_for_a_cause_of_its_own(text in "(a,b\n)?[-a0-9é€,;.:/\"\t\r\n (]{0,40}") {
            if let Err(fault) = crate::source::load_any(text.as_bytes(), "csv") {
                assert!(!fault.message().starts_with("cannot"), "{text:?}: {fault}");
            }
        }
    }
}
