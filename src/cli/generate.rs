//! `reportd completions`, `man` and `schema`: files made from the definitions in the code.

use std::path::PathBuf;

use clap::CommandFactory;
use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema};
use serde_json::json;

use super::Cli;
use super::app::{App, Outcome, Status};
use crate::fault::OrFail;
use crate::project::{Config, Report};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  reportd completions bash > ~/.local/share/bash-completion/completions/reportd")]
pub struct CompletionsArgs {
    #[arg(ignore_case = true)]
    shell: clap_complete::Shell,
}

pub fn completions(args: CompletionsArgs, app: &App) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "reportd", &mut script);
    app.print(String::from_utf8_lossy(&script).trim_end())?;
    Ok(Status::Done)
}

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  reportd man | man -l -\n  reportd man --out /usr/local/share/man/man1")]
pub struct ManArgs {
    /// Write a page for each command into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn man(args: ManArgs, app: &App) -> Outcome {
    if let Some(folder) = args.out {
        let written = std::fs::create_dir_all(&folder).and_then(|()| clap_mangen::generate_to(Cli::command(), &folder));
        written.or_fail(|| format!("cannot write to {}", folder.display()))?;
    } else {
        let mut page = Vec::new();
        clap_mangen::Man::new(Cli::command()).render(&mut page).or_fail(|| "cannot make the man page")?;
        app.print(String::from_utf8_lossy(&page).trim_end())?;
    }
    Ok(Status::Done)
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  reportd schema report > report.schema.json\n\n\
    Editors with a TOML language server complete a file that starts with:\n  #:schema ../report.schema.json")]
pub struct SchemaArgs {
    #[arg(ignore_case = true)]
    file: File,
}

#[derive(Clone, clap::ValueEnum)]
enum File {
    /// config/reportd.toml
    Config,
    /// reports/NAME.toml
    Report,
}

pub fn schema(args: SchemaArgs, app: &App) -> Outcome {
    app.print_json(&match args.file {
        File::Config => schema_of::<Config>(),
        File::Report => schema_of::<Report>(),
    })?;
    Ok(Status::Done)
}

/// Draft 7 is what TOML editors understand.
fn schema_of<T: JsonSchema>() -> Schema {
    let settings = SchemaSettings::draft07().with_transform(RecursiveTransform(allow_one_for_a_list));
    settings.into_generator().into_root_schema_for::<T>()
}

fn allow_one_for_a_list(schema: &mut Schema) {
    let is_new_list =
        schema.get("maxItems").is_none() && schema.get("minItems").is_none() && schema.get("type").is_some();
    if let Some(item) = schema.get("items").filter(|_| is_new_list).cloned() {
        schema.remove("type");
        schema.remove("items");
        // `minItems` marks the inner list as done, since the transform goes on into it.
        schema.insert("anyOf".to_owned(), json!([{ "type": "array", "items": item, "minItems": 0 }, item]));
    }
}
