//! `reportd init`.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::json;

use super::app::{App, Outcome, Status};
use crate::fault::OrFail;
use crate::project::CONFIG_FILE;

macro_rules! embedded {
    ($($path:literal),+ $(,)?) => {
        &[$(($path, include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/", $path)))),+]
    };
}

/// The repository is itself the demo project.
const DEMO: &[(&str, &[u8])] = embedded![
    "config/reportd.toml",
    "config/demo.sql",
    "reports/archive.toml",
    "reports/board.toml",
    "reports/country.toml",
    "reports/customer-ledger.toml",
    "reports/feed.toml",
    "reports/invoice.toml",
    "reports/monday.toml",
    "reports/orders.toml",
    "reports/parts.toml",
    "reports/pivot.toml",
    "reports/prices.toml",
    "reports/profit.toml",
    "reports/project.toml",
    "reports/regions.toml",
    "reports/releases.toml",
    "reports/revenue.toml",
    "reports/roadmap.toml",
    "reports/sales.toml",
    "reports/statement-mails.toml",
    "reports/statements.toml",
    "reports/maps/SaleMapper.xml",
    "reports/maps/catalog.xml",
    "templates/board.xlsx",
    "templates/house.toml",
    "templates/logo.png",
    "templates/statement.toml",
    "templates/words/de.toml",
    "templates/words/en.toml",
    "templates/words/ja.toml",
];

const EXAMPLES: &str = "\
Examples:
  reportd init demo          Write the demo project into ./demo
  reportd init --templates   Copy the built-in page and mail templates into this project";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Where to write the project; the default is the project's folder
    dir: Option<PathBuf>,
    /// Write the built-in templates, to be edited, and not the demo
    #[arg(long)]
    templates: bool,
}

pub fn run(args: Args, app: &App) -> Outcome {
    let root = app.root.join(args.dir.as_deref().unwrap_or(Path::new("")));
    let files: Vec<(String, &[u8])> = if args.templates {
        crate::render::html::TEMPLATES
            .iter()
            .map(|(name, text)| (format!("templates/{name}"), text.as_bytes()))
            .collect()
    } else {
        DEMO.iter()
            .chain(&[(".gitignore", "/backups\n/out\n/state\n".as_bytes())])
            .map(|(name, text)| ((*name).to_owned(), *text))
            .collect()
    };
    let (mut written, mut kept) = (Vec::new(), Vec::new());
    for (name, text) in files {
        let path = root.join(&name);
        let is_new = write_new(&path, text).or_fail(|| format!("cannot write {}", path.display()))?;
        if is_new { &mut written } else { &mut kept }.push(name);
    }

    if app.json {
        app.print_json(&json!({ "root": root, "written": written, "kept": kept }))?;
        return Ok(Status::Done);
    }
    written.iter().try_for_each(|name| app.print(format_args!("wrote {name}")))?;
    kept.iter().try_for_each(|name| app.print(format_args!("kept  {name}, which exists")))?;
    if written.iter().any(|name| name == CONFIG_FILE) {
        let enter = args.dir.map(|dir| format!("cd {} && ", dir.display())).unwrap_or_default();
        app.remark(format_args!("\nNext: {enter}reportd run-now sales"));
    }
    Ok(Status::Done)
}

/// Writes a whole file or none. `false` when the file exists.
pub(super) fn write_new(path: &Path, content: impl AsRef<[u8]>) -> io::Result<bool> {
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    match fs::File::create_new(path) {
        Ok(mut file) => file.write_all(content.as_ref()).map(|()| true).inspect_err(|_| drop(fs::remove_file(path))),
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(false),
        Err(error) => Err(error),
    }
}
