//! What a database says of its tables.

use super::Session;
use super::driver::TableName;
use crate::fault::{Fault, Result, suggest};
use crate::sql::{Dialect, Sql};
use crate::value::Kind;

#[derive(Clone, Debug, PartialEq)]
pub struct TableColumn {
    pub name: String,
    pub kind: Option<Kind>,
    pub primary_key: bool,
}

impl TableName {
    fn qualified(&self) -> String {
        format!("{}.{}", self.schema, self.name)
    }

    fn in_sql(&self, dialect: Dialect) -> String {
        let name = dialect.quote(&self.name);
        if self.visible { name } else { format!("{}.{name}", dialect.quote(&self.schema)) }
    }
}

impl Session {
    /// A table or view, typed in any case and with or without its schema: its name as SQL must spell it, and its columns.
    pub fn table(&mut self, typed: &str) -> Result<(String, Vec<TableColumn>)> {
        let table = self.find_table(typed)?;
        let in_sql = table.in_sql(self.dialect());
        let fields = self.describe(&Sql::plain(format!("SELECT * FROM {in_sql}")))?;
        let key = self.call(move |driver, watch| driver.primary_key(&table, watch))?;
        let columns = fields.into_iter().map(|field| TableColumn {
            primary_key: key.contains(&field.name),
            name: field.name,
            kind: field.kind,
        });
        Ok((in_sql, columns.collect()))
    }

    fn find_table(&mut self, typed: &str) -> Result<TableName> {
        let mut tables = self.call(|driver, watch| driver.tables(watch))?;
        let find = |wanted: &str, fold: fn(&str) -> String| {
            let wanted = fold(wanted);
            tables
                .iter()
                .position(|table| table.visible && fold(&table.name) == wanted || fold(&table.qualified()) == wanted)
        };
        let bare = typed.trim().replace(['"', '`'], "");
        let found = find(typed, str::to_owned).or_else(|| find(&bare, str::to_owned));
        let mut namesakes = (0..tables.len()).filter(|index| tables[*index].name.to_lowercase() == bare.to_lowercase());
        let in_one_schema = namesakes.next().filter(|_| namesakes.next().is_none());
        match found.or_else(|| find(&bare, str::to_lowercase)).or(in_one_schema) {
            Some(index) => Ok(tables.swap_remove(index)),
            None => {
                let names =
                    tables.iter().map(|table| if table.visible { table.name.clone() } else { table.qualified() });
                Err(Fault::definition(format!("there is no table \"{typed}\"")).help(suggest(
                    typed,
                    "The database has",
                    names,
                )))
            }
        }
    }
}
