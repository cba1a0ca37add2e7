//! A command needs only the secrets that it uses.

use std::path::Path;
use std::sync::Arc;

use super::Config;
use crate::fault::{Fault, Result};
use crate::project::keys::{self, Content, Node};
use crate::project::text_file::read_text;
use crate::project::{Bundles, CONFIG_FILE, defaults, environment, load_config};

/// The tables that a command can do without, until it uses them.
const OPTIONAL: [&str; 4] = ["mail", "alerts", "http", "state"];

/// What a project is loaded for. Each needs all that those before it need.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purpose {
    /// Shows definitions, or works on the ledger.
    Definitions,
    /// Reads data, and delivers nothing.
    Data,
    /// Runs and delivers some reports.
    Delivery,
    /// The daemon and `check`.
    #[default]
    Everything,
}

impl Config {
    /// Short of [`Purpose::Everything`], a variable that is not set is a fault only for what [requires](Self::require) it.
    pub fn load(root: &Path, purpose: Purpose) -> Result<Self, Vec<Fault>> {
        let config = match load_config(root) {
            Err(faults) if purpose < Purpose::Everything && root.join(CONFIG_FILE).exists() => {
                // A number or an address cannot stand as `${VAR}`, so its table goes.
                let lenient = |drops_tables| read_leniently(root, purpose, drops_tables);
                lenient(false).or_else(|| lenient(true)).ok_or(faults)?
            }
            outcome => outcome?,
        };
        Ok(Self { purpose, ..config })
    }

    /// Fails if `table`, such as `mail` or `datasources.shop`, names a variable that is not set.
    pub fn require(&self, table: &str) -> Result<()> {
        self.unset.iter().find(|(name, _)| name == table).map_or(Ok(()), |(_, fault)| Err(fault.clone()))
    }
}

fn read_leniently(root: &Path, purpose: Purpose, drops_tables: bool) -> Option<Config> {
    let mut tree = Node::parse(&read_text(root, Path::new(CONFIG_FILE)).ok()?).ok()?;
    environment::apply_overrides(&mut tree);
    let Content::Table(entries) = &mut tree.content else { return None };
    let mut unset = Vec::new();
    let mut expand = |table: String, node: &mut Node| {
        let mut faults = Vec::new();
        environment::expand_variables(node, &mut faults);
        unset.extend(faults.into_iter().map(|fault| (table.clone(), fault)));
    };
    for entry in entries.iter_mut() {
        match &mut entry.node.content {
            Content::Table(sources) if entry.key == "datasources" => {
                sources.iter_mut().for_each(|source| expand(format!("datasources.{}", source.key), &mut source.node));
            }
            _ => expand(entry.key.clone(), &mut entry.node),
        }
    }
    let may_wait = |table: &str| purpose == Purpose::Definitions || OPTIONAL.contains(&table) || table.contains('.');
    if !unset.iter().all(|(table, _)| may_wait(table)) {
        return None;
    }
    if drops_tables {
        entries.retain(|entry| entry.key == "timezone" || unset.iter().all(|(table, _)| *table != entry.key));
    }
    let defaults = defaults::of_config(&tree);
    Some(Config { unset, defaults, bundles: Arc::new(Bundles::load(root)), ..keys::read(tree).ok()? })
}
