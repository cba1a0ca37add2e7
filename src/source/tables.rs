//! What a database says of its tables.

use super::Session;
use crate::fault::{Fault, Result, suggest};
use crate::statement::{Bind, Dialect, Sql};
use crate::value::{Kind, Scalar};

#[derive(Clone, Debug, PartialEq)]
pub struct TableColumn {
    pub name: String,
    pub kind: Option<Kind>,
    pub primary_key: bool,
}

struct Table {
    schema: String,
    name: String,
    /// Whether the name alone finds it.
    visible: bool,
}

impl Table {
    fn qualified(&self) -> String {
        format!("{}.{}", self.schema, self.name)
    }

    fn in_sql(&self, dialect: Dialect) -> String {
        let mark = if dialect == Dialect::MySql { "`" } else { "\"" };
        let quote = |name: &str| format!("{mark}{}{mark}", name.replace(mark, &mark.repeat(2)));
        if self.visible { quote(&self.name) } else { format!("{}.{}", quote(&self.schema), quote(&self.name)) }
    }
}

impl Session {
    /// A table or view, typed in any case and with or without its schema, as SQL must spell it.
    pub fn table_in_sql(&mut self, table: &str) -> Result<String> {
        Ok(self.find_table(table)?.in_sql(self.dialect()))
    }

    pub fn table_columns(&mut self, table: &str) -> Result<Vec<TableColumn>> {
        let (table, dialect) = (self.find_table(table)?, self.dialect());
        let fields = self.describe(&Sql::plain(format!("SELECT * FROM {}", table.in_sql(dialect))))?;
        let key = self.texts(&primary_key(&table, dialect))?.concat();
        let columns = fields.into_iter().map(|field| TableColumn {
            primary_key: key.contains(&field.name),
            name: field.name,
            kind: field.kind,
        });
        Ok(columns.collect())
    }

    fn find_table(&mut self, typed: &str) -> Result<Table> {
        let rows = self.texts(&Sql::plain(listing(self.dialect())))?.into_iter().filter_map(|row| row.try_into().ok());
        let mut tables: Vec<Table> =
            rows.map(|[schema, name, visible]: [String; 3]| Table { schema, name, visible: visible == "1" }).collect();
        let find = |wanted: &str, fold: fn(&str) -> String| {
            let wanted = fold(wanted);
            tables
                .iter()
                .position(|table| table.visible && fold(&table.name) == wanted || fold(&table.qualified()) == wanted)
        };
        let bare = typed.trim().replace(['"', '`'], "");
        let found = find(typed, str::to_owned).or_else(|| find(&bare, str::to_owned));
        match found.or_else(|| find(&bare, str::to_lowercase)) {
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

    fn texts(&mut self, sql: &Sql) -> Result<Vec<Vec<String>>> {
        let (mut rows, mut texts) = (self.query(sql)?, Vec::new());
        while let Some(batch) = rows.next_batch()? {
            texts.extend((0..batch.len()).map(|row| batch.row(row).map(|value| value.to_string()).collect()));
        }
        Ok(texts)
    }
}

fn listing(dialect: Dialect) -> &'static str {
    match dialect {
        Dialect::Postgres => {
            "SELECT nspname, relname, pg_table_is_visible(c.oid)::int FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace \
             WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND nspname NOT IN ('pg_catalog', 'information_schema') ORDER BY 3 DESC, 1, 2"
        }
        Dialect::MySql => {
            "SELECT table_schema, table_name, table_schema <=> DATABASE() FROM information_schema.tables \
             WHERE table_schema NOT IN ('information_schema', 'mysql', 'performance_schema', 'sys') ORDER BY 3 DESC, 1, 2"
        }
        _ => {
            "SELECT 'main', name, 1 FROM sqlite_schema WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*' ORDER BY 2"
        }
    }
}

fn primary_key(table: &Table, dialect: Dialect) -> Sql {
    let text = match dialect {
        Dialect::Postgres => {
            "SELECT attname FROM pg_index JOIN pg_attribute ON attrelid = indrelid AND attnum = ANY (indkey) \
             JOIN pg_class c ON c.oid = indrelid JOIN pg_namespace n ON n.oid = relnamespace \
             WHERE indisprimary AND relname = ? AND nspname = ?"
        }
        Dialect::MySql => {
            "SELECT column_name FROM information_schema.statistics \
             WHERE index_name = 'PRIMARY' AND table_name = ? AND table_schema = ?"
        }
        _ => "SELECT name FROM pragma_table_info(?, ?) WHERE pk",
    };
    let bind = |name: &String| Bind { value: Scalar::Text(name.clone()), kind: Some(Kind::Text), output: None };
    Sql {
        pieces: text.split('?').map(str::to_owned).collect(),
        binds: vec![bind(&table.name), bind(&table.schema)],
        ..Sql::plain("")
    }
}
