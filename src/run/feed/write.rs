//! The statements of `before` and `after`, with their `selectKey`.

use std::sync::Arc;
use std::time::Instant;

use crate::fault::{Fault, Result};
use crate::project::Params;
use crate::source::Transaction;
use crate::statement::{Dialect, SelectKey, Statement};

pub fn run_all(
    mut transaction: Transaction,
    statements: &[Arc<Statement>],
    params: &Params,
    dialect: Dialect,
) -> Result<()> {
    let (mut params, mut counts) = (params.clone(), Vec::new());
    for statement in statements {
        if let Some(key) = statement.key.as_deref().filter(|key| key.comes_first) {
            select_key(key, &mut transaction, &mut params, dialect)?;
        }
        let sql = statement.build(&(&params).into(), Some(dialect))?;
        let started = Instant::now();
        let changed: Result<u64> = sql.statements(dialect).iter().map(|sql| transaction.execute(sql)).sum();
        let rows = changed.map_err(|fault| statement.blame(fault))?;
        tracing::debug!(rows, ms = started.elapsed().as_millis(), "ran {statement}");
        counts.push(rows);
        if let Some(key) = statement.key.as_deref().filter(|key| !key.comes_first) {
            select_key(key, &mut transaction, &mut params, dialect)?;
        }
    }
    transaction.commit()?;
    // Until now, none of it had happened for good.
    for (statement, rows) in statements.iter().zip(counts) {
        tracing::info!("{statement} changed {rows} {}", if rows == 1 { "row" } else { "rows" });
    }
    Ok(())
}

/// Adds the key's values to `params`, for its own statement and those after it.
fn select_key(key: &SelectKey, transaction: &mut Transaction, params: &mut Params, dialect: Dialect) -> Result<()> {
    let blame = |fault: Fault| key.statement.blame(fault.context("<selectKey>"));
    let sql = key.statement.build(&(&*params).into(), Some(dialect))?;
    let row = transaction.first_row(&sql).map_err(blame)?.ok_or_else(|| blame(Fault::failure("it returned no row")))?;
    for (position, property) in key.properties.iter().enumerate() {
        let named = |column: &String| row.iter().find(|(name, _)| name.eq_ignore_ascii_case(column));
        let found = key.columns.get(position).map_or_else(|| named(property).or(row.get(position)), named);
        let (_, value) = found.ok_or_else(|| blame(Fault::failure(format!("it has no column for \"{property}\""))))?;
        params.values.insert(property.clone(), value.clone().into());
        params.trusted.remove(property);
    }
    Ok(())
}
