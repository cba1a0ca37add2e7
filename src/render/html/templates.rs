//! The built-in templates, and a project's own in their place.

use std::io::Cursor;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use minijinja::{AutoEscape, Environment, ErrorKind, UndefinedBehavior, Value, context};

use super::markup::font_families;
use crate::document::Document;
use crate::fault::{Fault, Place, Result, SourceFile, suggest};
use crate::project::{ByteCount, Theme, template, text_file};
use crate::render::Look;

/// The rules for tables and charts, and those for all other blocks and for a roadmap's bars.
pub const STYLESHEETS: [&str; 2] =
    [include_str!("../../../templates/table.css"), include_str!("../../../templates/document.css")];

/// Each file that a project's `templates/` may replace, and its built-in text.
pub const TEMPLATES: &[(&str, &str)] = &[
    ("page.html", include_str!("../../../templates/page.html")),
    ("table.css", STYLESHEETS[0]),
    ("document.css", STYLESHEETS[1]),
    ("table.js", include_str!("../../../templates/table.js")),
    ("mail.html", include_str!("../../../templates/mail.html")),
    ("mail.txt", include_str!("../../../templates/mail.txt")),
];

/// Stands for the tables while the frame is rendered. Data cannot forge it, because its `<` would be escaped.
pub const TABLES_MARK: &str = "<!--tables-->";
/// What one template may write, which leaves room for a logo.
const OUTPUT_BYTES: usize = 32 << 20;

pub struct Templates {
    root: PathBuf,
    environment: Environment<'static>,
}

impl Templates {
    pub fn new(root: &Path) -> Self {
        let mut environment = template::environment();
        environment.set_auto_escape_callback(|name| match name.ends_with(".txt") {
            true => AutoEscape::None,
            false => AutoEscape::Html,
        });
        let project = root.to_owned();
        environment.set_loader(move |name| {
            load(&project, name).map_err(|fault| minijinja::Error::new(ErrorKind::InvalidOperation, fault.to_string()))
        });
        Self { root: root.to_owned(), environment }
    }

    /// A stylesheet or a script, which is taken as it is.
    pub fn verbatim(&self, name: &str) -> Result<String> {
        Ok(read(&self.root, name)?.map(|file| file.text.clone()).unwrap_or_default())
    }

    /// Renders with the report's names, and with `own` and the theme under `own_name`.
    pub fn render(&self, name: &str, document: &Document, own_name: &str, own: Value) -> Result<String> {
        let own = context! { ..own, ..shared_values(document) };
        let names = || document.scope.iter().chain([(own_name, &own)]);
        self.run(name, document.scope.context(names().map(|(name, value)| (name, value.clone())))).map_err(|error| {
            match error.kind() {
                ErrorKind::UndefinedError => {
                    self.undefined_fault(&error, &names().map(|(name, _)| name).collect::<Vec<_>>())
                }
                _ => self.fault(&error),
            }
        })
    }

    fn run(&self, name: &str, values: Value) -> Result<String, minijinja::Error> {
        // Zeroed memory costs nothing until it is written.
        let mut out = Cursor::new(vec![0; OUTPUT_BYTES].into_boxed_slice());
        self.environment.get_template(name)?.render_captured_to(values, &mut out)?;
        Ok(String::from_utf8_lossy(&out.get_ref()[..out.position() as usize]).into_owned())
    }

    fn undefined_fault(&self, error: &minijinja::Error, known: &[&str]) -> Fault {
        let template = error.name().and_then(|name| self.environment.get_template(name).ok());
        let used = template.map(|template| template.undeclared_variables(false)).unwrap_or_default();
        let is_global = |name: &str| name == "super" || self.environment.globals().any(|(global, _)| global == name);
        match used.iter().filter(|name| !known.contains(&name.as_str()) && !is_global(name)).min() {
            Some(name) => self.fault(error).help(suggest(name, &format!("\"{name}\" has no value. There are"), known)),
            None => self.fault(error),
        }
    }

    fn fault(&self, error: &minijinja::Error) -> Fault {
        // A fault in an included template is wrapped in one for each include.
        let causes = std::iter::successors(Some(error), |error| std::error::Error::source(*error)?.downcast_ref());
        let error = causes.last().unwrap_or(error);
        let cause = match (error.kind(), error.detail()) {
            (ErrorKind::WriteFailure, _) => format!("it writes more than {}", ByteCount(OUTPUT_BYTES as u64)),
            (ErrorKind::OutOfFuel, _) => format!("it takes more than {} steps", crate::limits::TEMPLATE_STEPS),
            (kind, Some(detail)) => format!("{kind}: {detail}"),
            (kind, None) => kind.to_string(),
        };
        let fault = Fault::definition(format!("the template has a fault: {cause}"));
        let Some(file) = error.name().and_then(|name| read(&self.root, name).ok()?) else { return fault };
        let lines_before = file.text.split_inclusive('\n').take(error.line().unwrap_or(1).saturating_sub(1));
        let line_start = lines_before.map(str::len).sum();
        // What runs has other positions than the file, but the same lines.
        let range = error.range().filter(|_| error.kind() == ErrorKind::SyntaxError);
        fault.at(&Place::new(&file, range.unwrap_or(line_start..line_start)))
    }

    /// The rendered page, cut where its tables go.
    pub fn split_frame<'a>(&self, frame: &'a str) -> Result<(&'a str, &'a str)> {
        frame.split_once(TABLES_MARK).filter(|(_, tail)| !tail.contains(TABLES_MARK)).ok_or_else(|| {
            let fault = Fault::definition("the page must write {{ page.tables }} exactly once")
                .help("put it where the report's tables go, without a filter");
            match read(&self.root, "page.html") {
                Ok(Some(file)) => fault.at(&Place::new(&file, 0..0)),
                _ => fault,
            }
        })
    }
}

fn shared_values(document: &Document) -> Value {
    let color = |color: crate::project::Color| color.to_string();
    context! {
           title => document.title.as_str(),
           subtitle => document.subtitle.as_str(),
           as_of => format!("{} {}", document.scope.day_in_words(document.as_of.date()), document.as_of.strftime("%H:%M %Z")),
           lang => document.words.language().unwrap_or(document.locale.tag()),
    dir => if document.words.is_right_to_left() { "rtl" } else { "ltr" },
           font => Value::from_safe_string(font_families(&document.theme)),
           accent => color(document.theme.accent()),
           heading => color(Look::accent_ink(&document.theme)),
           ink => color(Theme::INK),
           muted => color(Theme::MUTED),
           rule => color(Theme::RULE),
       }
}

/// The text of a template that is safe to compile.
fn load(root: &Path, name: &str) -> Result<Option<String>> {
    let Some(file) = read(root, name)? else { return Ok(None) };
    template::check_chains(&file.text).map_err(|fault| fault.at(&Place::new(&file, 0..0)))?;
    Ok(Some(template::with_exact_operators(&file.text)))
}

/// The project's file, or else the built-in one. `builtin/NAME` is always the latter, so that it can be extended.
fn read(root: &Path, name: &str) -> Result<Option<Arc<SourceFile>>> {
    if !Path::new(name).components().all(|part| matches!(part, Component::Normal(_))) {
        return Err(Fault::definition(format!("the template \"{name}\" is outside templates/")));
    }
    let (path, builtin) = (Path::new("templates").join(name), name.strip_prefix("builtin/"));
    if builtin.is_none() && root.join(&path).symlink_metadata().is_ok() {
        return text_file::read_text(root, &path).map(Some);
    }
    let found = TEMPLATES.iter().find(|(known, _)| *known == builtin.unwrap_or(name));
    Ok(found.map(|(name, text)| SourceFile::new(format!("builtin/{name}"), *text)))
}

/// The faults in a project's templates that show without a report's values.
pub fn check_templates(root: &Path) -> Vec<Fault> {
    let mut templates = Templates::new(root);
    templates.environment.set_undefined_behavior(UndefinedBehavior::Chainable);
    let check = |name: &str| {
        read(root, name)?;
        if name.ends_with(".css") || name.ends_with(".js") {
            return Ok(());
        }
        check_includes(root, name, &mut Vec::new())?;
        let page = context! { tables => Value::from_safe_string(TABLES_MARK.to_owned()) };
        match templates.run(name, context! { page }) {
            Ok(frame) if name == "page.html" => templates.split_frame(&frame).map(drop),
            Err(error) if !needs_values(&error) => Err(templates.fault(&error)),
            _ => Ok(()),
        }
    };
    let replaced = TEMPLATES.iter().filter(|(name, _)| root.join("templates").join(name).symlink_metadata().is_ok());
    replaced.filter_map(|(name, _)| check(name).err()).collect()
}

/// Finds a missing or faulty file in any branch, where a run would only meet those that it takes.
fn check_includes(root: &Path, name: &str, seen: &mut Vec<String>) -> Result<()> {
    let Some(file) = read(root, name)?.filter(|_| seen.iter().all(|known| known != name)) else { return Ok(()) };
    seen.push(name.to_owned());
    load(root, name)?;
    let templates = Templates::new(root);
    templates.environment.get_template(name).map_err(|error| templates.fault(&error))?;
    for include in template::includes(&file.text) {
        let place = Place::new(&file, include.span);
        let Some(found) = include.names.iter().find(|name| !matches!(read(root, name), Ok(None))) else {
            let missing = include.names.first().map_or("", String::as_str);
            return Err(Fault::definition(format!("there is no template \"{missing}\""))
                .at(&place)
                .help(format!("add templates/{missing}, or write `ignore missing` after an include")));
        };
        check_includes(root, found, seen).map_err(|fault| fault.at(&place))?;
    }
    Ok(())
}

/// Whether the error may be due only to the values that a check lacks.
fn needs_values(error: &minijinja::Error) -> bool {
    match std::error::Error::source(error).and_then(|cause| cause.downcast_ref()) {
        Some(cause) => needs_values(cause),
        None => {
            matches!(error.kind(), ErrorKind::InvalidOperation | ErrorKind::UndefinedError | ErrorKind::MissingArgument)
        }
    }
}
