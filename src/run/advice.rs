//! The warnings about a report's statements that need no database. `check` and every run give them.

use super::Workspace;
use super::check::queries;
use crate::fault::Fault;
use crate::project::Report;

pub fn statement_warnings(workspace: &Workspace, report: &Report) -> Vec<Fault> {
    // What cannot be resolved is a fault, which is reported elsewhere.
    let resolved = queries(report).into_iter().flatten().filter_map(|used| {
        let source = workspace.sources.get(workspace.datasource(report, used.datasource).ok()?)?;
        let dialect = Some(source.dialect());
        Some((workspace.catalog.resolve(&used.query, dialect).ok()?, dialect))
    });
    let statements: Vec<_> = resolved.collect();
    let params: Vec<&str> = report.params.keys().map(String::as_str).collect();
    let is_read = |name: &str| statements.iter().any(|(statement, _)| statement.names(name));
    let mut warnings: Vec<Fault> =
        statements.iter().flat_map(|(statement, dialect)| statement.warnings(*dialect, &params, &is_read)).collect();
    warnings.dedup_by_key(|warning| warning.to_string());
    warnings
}
