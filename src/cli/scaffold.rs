//! `reportd scaffold`.

use std::fs;

use jiff::tz::TimeZone;
use serde_json::json;

use super::app::{App, Outcome, Status};
use super::init::write_new;
use crate::fault::{Fault, OrFail, Result};
use crate::project::Listing;
use crate::run::Workspace;
use crate::run::feed::ReadOptions;
use crate::source::TableColumn;
use crate::sql::Dialect;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  reportd scaffold product && reportd run-now product --out .")]
pub struct Args {
    /// A table or view, with or without its schema
    table: String,
    /// The data source, if the project has several
    #[arg(long, value_name = "NAME")]
    datasource: Option<String>,
}

struct Table {
    /// Of the two files, the report and the map's namespace.
    name: String,
    in_sql: String,
    columns: Vec<TableColumn>,
    dialect: Dialect,
}

pub fn run(args: Args, app: &App) -> Outcome {
    let workspace = Workspace::load(&app.root, Some(""))?;
    let datasource = workspace.config.datasource_name(args.datasource.as_deref())?;
    let source = &workspace.sources[datasource];
    let options = ReadOptions::in_zone(TimeZone::UTC);
    let mut session = workspace.reader_with(options).session(datasource)?;
    let name =
        args.table.trim().replace(['"', '`'], "").replace(|next: char| !next.is_alphanumeric() && next != '-', "_");
    let (in_sql, columns) = session.table(&args.table)?;
    let table = Table { name, in_sql, columns, dialect: source.dialect() };

    let taken =
        |what: String| Fault::definition(format!("{what} exists, and is left as it is")).help("rename or remove it");
    if Listing::scan(&app.root).reports.contains_key(&table.name) {
        return Err(taken(format!("the report \"{}\"", table.name)).into());
    }
    if workspace.catalog.find(&table.statement(), None).is_ok_and(|found| found.id == Some(table.statement())) {
        return Err(taken(format!("the statement \"{}\"", table.statement())).into());
    }
    let named_source = (workspace.sources.len() > 1).then_some(datasource);
    let [map, report] = ["xml", "toml"].map(|ending| format!("reports/{}.{ending}", table.name));
    let write = |name: &String, text: String| -> Result<()> {
        let is_new = write_new(&app.root.join(name), &text).or_fail(|| format!("cannot write {name}"))?;
        if is_new { Ok(()) } else { Err(taken(name.clone())) }
    };
    write(&map, table.map())?;
    write(&report, table.report(named_source)).inspect_err(|_| drop(fs::remove_file(app.root.join(&map))))?;

    if app.json {
        app.print_json(&json!({ "report": table.name, "statement": table.statement(), "written": [map, report] }))?;
    } else {
        app.print(format_args!("wrote {map}\nwrote {report}"))?;
        app.remark(format_args!("\nNext: reportd run-now {} --out .", table.name));
    }
    Ok(Status::Done)
}

impl Table {
    fn statement(&self) -> String {
        format!("{}.all", self.name)
    }

    fn map(&self) -> String {
        let quoted = |column: &TableColumn| self.dialect.quote(&column.name);
        let columns: Vec<String> = self.columns.iter().map(quoted).collect();
        let key: Vec<String> = self.columns.iter().filter(|column| column.primary_key).map(quoted).collect();
        let order = if key.is_empty() { String::new() } else { format!("\n    ORDER BY {}", key.join(", ")) };
        let sql = format!("SELECT\n      {}\n    FROM {}{order}", columns.join(",\n      "), self.in_sql);
        let sql = sql.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        let sql = sql.replace("#{", "\\#{").replace("${", "\\${");
        format!(
            r#"<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "https://mybatis.org/dtd/mybatis-3-mapper.dtd">
<mapper namespace="{}">
  <select id="all" resultType="map">
    {sql}
  </select>
</mapper>
"#,
            self.name
        )
    }

    fn report(&self, datasource: Option<&str>) -> String {
        let text = |text: &str| toml::Value::from(text).to_string();
        let column = |TableColumn { name, .. }: &TableColumn| {
            format!("  {{ field = {}, title = {} }},\n", text(name), text(&title_of(name)))
        };
        let (title, statement) = (text(&title_of(&self.name)), text(&self.statement()));
        let datasource = datasource.map(|name| format!("datasource = {}\n", text(name))).unwrap_or_default();
        let columns: String = self.columns.iter().map(column).collect();
        format!(
            r#"title = {title}
{datasource}# schedule = "0 7 * * MON"

[[section]]
statement = {statement}
columns = [
{columns}]

[[deliver]]
via = "disk"
formats = ["xlsx"]
path = "out/{{{{ report }}}}-{{{{ date }}}}.{{{{ ext }}}}"
"#
        )
    }
}

/// `unit_price` becomes `Unit price`. Braces go, since a title is a template.
fn title_of(name: &str) -> String {
    let words = name.replace(['_', '{', '}'], " ");
    let mut characters = words.trim().chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).collect()
}
