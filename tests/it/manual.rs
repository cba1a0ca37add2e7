//! Runs the examples in the README and docs/ against the demo.
//!
//! A `toml` block names its file in its first line, an `xml` block is a whole map, and each `reportd …` line of an `sh`
//! block must succeed. A page's blocks run in order, in one project.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::*;

const CONFIG: &str = "config/reportd.toml";

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([root.join("README.md")])
        .collect()
}

/// Each fenced block's language and text.
fn blocks(page: &str) -> Vec<(&str, &str)> {
    page.split("\n```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap_or((block, ""))).collect()
}

struct Reader {
    project: Project,
    /// Variables that the examples refer to, with stand-in values.
    environment: Vec<(String, String)>,
}

impl Reader {
    fn shell(&self, line: &str) -> Result<(), String> {
        let binary = Path::new(env!("CARGO_BIN_EXE_reportd")).parent().unwrap();
        let path = format!("{}:{}", binary.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-ec", line]).env("PATH", path).envs(self.environment.clone()).current_dir(self.project.root());
        let done = shell.output().unwrap();
        done.status.success().then_some(()).ok_or_else(|| format!("{line}\n{}", String::from_utf8_lossy(&done.stderr)))
    }

    fn toml(&mut self, text: &str) -> Result<(), String> {
        let names = text.split("${").skip(1).filter_map(|rest| Some(rest.split_once('}')?.0.to_owned()));
        self.environment.extend(names.map(|name| (name, "a-stand-in-for-a-secret".to_owned())));
        let first_word = text.strip_prefix("# ").and_then(|rest| rest.split([' ', ':', ',', '\n']).next());
        match first_word {
            Some(CONFIG) => self.config(text),
            Some(file) if file.starts_with("reports/") => {
                self.project.write(file, text);
                let name = Path::new(file).file_stem().unwrap().to_str().unwrap();
                self.shell(&format!("reportd check {name}"))?;
                self.preview(name, text)
            }
            _ => Err(format!("this block does not name its file:\n{text}")),
        }
    }

    /// A report that needs a parameter, or another database than the demo's, can only be checked.
    fn preview(&self, name: &str, text: &str) -> Result<(), String> {
        let report: toml::Table = text.parse().unwrap();
        let mut params =
            report.get("params").and_then(toml::Value::as_table).into_iter().flat_map(|params| params.values());
        let needs_more = params.any(|param| param.get("default").is_none() && param.get("required").is_none())
            || text.contains("datasource =");
        if needs_more { Ok(()) } else { self.shell(&format!("reportd run-now {name} --out examples --format html")) }
    }

    /// The example's keys and tables replace the demo's own. Those that name no server stay for the rest of the page.
    fn config(&self, text: &str) -> Result<(), String> {
        let mut config: toml::Table = self.project.read(CONFIG).parse().unwrap();
        let mut example: toml::Table = text.parse().map_err(|error| format!("{error}\n{text}"))?;
        let mut whole = config.clone();
        if let (Some(toml::Value::Table(more)), Some(toml::Value::Table(sources))) =
            (example.remove("datasources"), whole.get_mut("datasources"))
        {
            let demo = sources.remove("demo").unwrap();
            sources.extend(more);
            sources.insert("default".to_owned(), demo);
        }
        whole.extend(example.clone());
        self.project.write(CONFIG, whole.to_string());
        let outcome = self.shell("reportd check");
        config.extend(example.into_iter().filter(|(key, _)| !["mail", "state"].contains(&key.as_str())));
        self.project.write(CONFIG, config.to_string());
        outcome
    }
}

#[test]
fn every_example_runs() {
    let (mut faults, mut examples) = (Vec::new(), 0);
    for path in pages() {
        let mut reader = Reader { project: Project::empty(), environment: Vec::new() };
        reader.project.run(&["init"]);
        let page = fs::read_to_string(&path).unwrap();
        for (index, (language, text)) in blocks(&page).into_iter().enumerate() {
            let outcome = match language {
                "toml" => reader.toml(text),
                "xml" => {
                    reader.project.write(&format!("reports/example-{index}.xml"), text);
                    reader.shell("reportd check")
                }
                "sh" => reader.shell(
                    &text
                        .replace("\\\n", " ")
                        .lines()
                        .filter(|line| line.starts_with("reportd "))
                        .collect::<Vec<_>>()
                        .join("\n"),
                ),
                _ => continue,
            };
            examples += 1;
            faults.extend(outcome.err().map(|fault| format!("{}, block {}: {fault}", path.display(), index + 1)));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(examples > 20);
}

#[test]
fn every_link_leads_to_a_file() {
    for path in pages() {
        let page = fs::read_to_string(&path).unwrap();
        let targets = page.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.is_empty() && !target.contains(':')) {
            assert!(path.with_file_name(target).exists(), "{} links to {target}", path.display());
        }
    }
}
