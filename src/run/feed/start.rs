//! Sends a statement's query, with the page, order and filters that are asked for.

use super::FeedRequest;
use super::connection::Connection;
use super::keyset::Pages;
use super::refine::{Described, Refine};
use super::stream::Stream;
use crate::fault::{Fault, Result};
use crate::sql::{Page, Select, Sql, Ties, Window};
use crate::statement::{ResultPlan, Statement};

/// Sends the query for the rows in `window`.
pub fn start(
    connection: &mut Connection,
    statement: &Statement,
    sql: &Sql,
    request: &FeedRequest<'_>,
    window: Window,
) -> Result<(Stream, ResultPlan)> {
    if statement.writes {
        let fault = Fault::definition("it writes, and so has no results to read");
        return Err(statement.blame(fault.help("name it in a report's `before` or `after`")));
    }
    let (refine, dialect) = (request.refine, connection.dialect());
    let select = Select::of(sql, dialect);
    let settles_ties = request.keyset.is_none()
        && select.as_ref().is_some_and(|select| has_unsettled_ties(select, refine, window, dialect.rules().ties));
    let is_refined = !refine.sort.is_empty() || !refine.filters.is_empty();
    if request.keyset.is_none() && !is_refined && !settles_ties {
        let page = match select.filter(|_| window != Window::ALL) {
            Some(select) if dialect.pages_by_columns() => {
                select.page(window, &connection.describe_main(statement, sql)?)
            }
            Some(select) => select.page(window, &[]),
            None => Page { sql: sql.clone(), rest: window },
        };
        let rows = connection.query_main(statement, &page.sql).map_err(|fault| statement.blame(fault))?;
        let plan = ResultPlan::new(statement, rows.fields(), connection)?;
        return Ok((Stream::Rows(rows, page.rest), plan));
    }
    let described = describe(connection, statement, sql)?;
    if let Some(keyset) = request.keyset {
        return Ok((Stream::Pages(Box::new(Pages::new(&described, refine, keyset, window)?)), described.plan));
    }
    let page = if settles_ties {
        match settled_page(connection, statement, &described, refine, window)? {
            Some(page) => page,
            // A limit would change how the database sorts, so every page reads from the same whole query.
            None if is_refined => Page { rest: window, ..described.wrap(refine, true)?.rows(Window::ALL) },
            None => Page { sql: sql.clone(), rest: window },
        }
    } else {
        described.wrap(refine, true)?.rows(window)
    };
    let rows = connection.query_main(statement, &page.sql).map_err(|fault| statement.blame(fault))?;
    Ok((Stream::Rows(rows, page.rest), described.plan))
}

/// Whether another page of the same rows might have the tied ones in another order.
fn has_unsettled_ties(select: &Select, refine: &Refine, window: Window, ties: Ties) -> bool {
    let is_sorted = select.has_order() || !refine.sort.is_empty();
    refine.settles_ties && window != Window::ALL && (ties == Ties::Random || (is_sorted && ties != Ties::Stable))
}

/// The rows of `window` in an order that leaves no ties. `None` where the database cannot sort so.
fn settled_page(
    connection: &mut Connection,
    statement: &Statement,
    described: &Described,
    refine: &Refine,
    window: Window,
) -> Result<Option<Page>> {
    let Some(mut wrapped) = described.sorted_outside(refine)? else { return Ok(None) };
    let unsettled = wrapped.clone();
    wrapped.settle_ties();
    let page = wrapped.rows(window);
    // A column may be of a type that has no order, such as a LOB or a map.
    if connection.describe_main(statement, &page.sql).is_err() {
        return Ok(None);
    }
    if connection.dialect().rules().ties == Ties::CostlyToSettle
        && let Some(first_tie) = unsettled.first_tie(window)
        && connection.first_row(&first_tie).map_err(|fault| statement.blame(fault))?.is_none()
    {
        return Ok(Some(unsettled.rows(window)));
    }
    Ok(Some(page))
}

pub fn describe(connection: &mut Connection, statement: &Statement, sql: &Sql) -> Result<Described> {
    let columns = connection.describe_main(statement, sql)?;
    let plan = ResultPlan::new(statement, &columns, connection)?;
    Described::new(statement, sql, columns, plan, connection.dialect())
}
