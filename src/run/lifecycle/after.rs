//! `after`: the statements that follow a run's deliveries.

use std::path::Path;

use super::attempt::Attempt;
use super::exported::{KEYS_FILE, read_keys};
use crate::fault::{At, Result};
use crate::project::{Params, Query, Report};
use crate::run::{Watch, Workspace};
use crate::source::Source;
use crate::value::Data;

const EXPORTED: &str = "exported";
/// The longest list that every database takes after IN.
const KEYS_AT_ONCE: usize = 1000;

impl Attempt {
    pub(super) async fn run_after(&self) -> Result<()> {
        let report = self.report()?;
        let params = self.inputs(&report).await?.params;
        let files = match report.exported {
            Some(_) => self.engine.ledger.check_out(self.claim.lease.run, Some(KEYS_FILE), &self.engine.worker).await?,
            None => None,
        };
        self.blocking(move |workspace, report, watch| match &files {
            Some(files) => mark(workspace, report, params, files.path(), watch),
            None => write(workspace, report, &report.after, &params, watch),
        })
        .await
    }
}

/// Runs statements in one transaction. Blocks.
pub fn write(
    workspace: &Workspace,
    report: &Report,
    queries: &[At<Query>],
    params: &Params,
    watch: &Watch,
) -> Result<()> {
    let datasource = workspace.datasource(report, None)?;
    watch.within(report.timeout, |watch| workspace.reader(report, watch).write(datasource, queries, params))
}

/// The statements that use `exported` run once for each batch of keys. The others run with the last batch.
fn mark(workspace: &Workspace, report: &Report, mut params: Params, folder: &Path, watch: &Watch) -> Result<()> {
    let dialect = workspace.sources.get(workspace.datasource(report, None)?).map(Source::dialect);
    let names: Vec<&str> = params.values.keys().map(String::as_str).filter(|name| *name != EXPORTED).collect();
    let (mut marking, mut others) = (Vec::new(), Vec::new());
    for query in &report.after {
        let statement = workspace.catalog.resolve(query, dialect)?;
        let unknown = |more: &[&str]| statement.check_params(&[&names, more].concat()).len();
        if unknown(&[]) > unknown(&[EXPORTED]) { &mut marking } else { &mut others }.push(query.clone());
    }
    let mut keys = read_keys(folder)?.peekable();
    if keys.peek().is_none() {
        return write(workspace, report, &others, &params, watch);
    }
    while keys.peek().is_some() {
        let batch = keys.by_ref().take(KEYS_AT_ONCE).collect::<Result<_>>()?;
        params.values.insert(EXPORTED.to_owned(), Data::List(batch));
        write(workspace, report, if keys.peek().is_some() { &marking } else { &report.after }, &params, watch)?;
    }
    Ok(())
}
