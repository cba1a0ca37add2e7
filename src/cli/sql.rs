//! `reportd sql`.

use serde::Serialize;

use super::app::{App, Outcome, Status};
use super::statement::{Json, StatementArgs, warn};
use crate::value::{Data, Scalar};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  reportd sql SaleMapper.find --params '{\"countries\": [\"Japan\", \"Norway\"]}'")]
pub struct Args {
    #[command(flatten)]
    statement: StatementArgs,
}

#[derive(Serialize)]
struct Built<'a> {
    sql: String,
    binds: Json<'a>,
}

pub fn run(Args { statement: args }: Args, app: &App) -> Outcome {
    let (workspace, argument) = (args.workspace(app)?, args.argument()?);
    // Most statements read the same in every database, so none need be chosen.
    let datasource = match workspace.config.datasource_name(args.datasource.as_deref()) {
        Err(_) if args.datasource.is_none() => None,
        found => workspace.sources.get(found?),
    };
    let dialect = datasource.map(|source| source.dialect());
    let statement = args.find(&workspace, dialect)?;
    let sql = statement.build(&argument, dialect)?;
    warn(app, &statement, &argument, dialect);
    let values = sql.binds.iter().map(|bind| &bind.value);
    if app.json {
        let binds = Data::List(values.cloned().map(Data::from).collect());
        app.print_json(&Built { sql: sql.to_string(), binds: Json(&binds) })?;
        return Ok(Status::Done);
    }
    let text = sql.to_string();
    text.lines().filter(|line| !line.trim().is_empty()).try_for_each(|line| app.print(line.trim_end()))?;
    for (number, value) in (1..).zip(values) {
        match value {
            Scalar::Null => app.print(format_args!("-- {number}: NULL")),
            Scalar::Text(text) => app.print(format_args!("-- {number}: {text:?}")),
            value => app.print(format_args!("-- {number}: {value}")),
        }?;
    }
    Ok(Status::Done)
}
