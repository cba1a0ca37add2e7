//! Sends a statement's query, with the page, order and filters that are asked for.

use super::FeedRequest;
use super::connection::Connection;
use super::keyset::Pages;
use super::refine::Described;
use super::stream::{Stream, Window};
use crate::fault::{Fault, Result};
use crate::statement::{Plan, Select, Sql, Statement};

/// Sends the query for the rows in `window`.
pub fn start(
    connection: &mut Connection,
    statement: &Statement,
    sql: &Sql,
    request: &FeedRequest<'_>,
    window: Window,
) -> Result<(Stream, Plan)> {
    if statement.writes {
        let fault = Fault::definition("it writes, and so has no results to read");
        return Err(statement.blame(fault.help("name it in a report's `before` or `after`")));
    }
    let refine = request.refine;
    if request.keyset.is_none() && refine.sort.is_empty() && refine.filters.is_empty() {
        let select = Select::of(sql, connection.dialect()).filter(|_| window != Window::ALL);
        let (rows, window) = match select.and_then(|select| select.page(window.skip, window.max)) {
            Some(page) => (connection.query_main(statement, &page), Window::ALL),
            None => (connection.query_main(statement, sql), window),
        };
        let rows = rows.map_err(|fault| statement.blame(fault))?;
        let plan = Plan::new(statement, rows.fields(), connection)?;
        return Ok((Stream::Rows(rows, window), plan));
    }
    let described = describe(connection, statement, sql)?;
    let stream = match request.keyset {
        Some(keyset) => Stream::Pages(Box::new(Pages::new(&described, refine, keyset, window)?)),
        None => {
            let page = described.wrap(refine, refine.sort.is_empty())?.rows(window.skip, window.max);
            Stream::Rows(connection.query_main(statement, &page).map_err(|fault| statement.blame(fault))?, Window::ALL)
        }
    };
    Ok((stream, described.plan))
}

pub fn describe(connection: &mut Connection, statement: &Statement, sql: &Sql) -> Result<Described> {
    let columns = connection.describe_main(statement, sql)?;
    let plan = Plan::new(statement, &columns, connection)?;
    Described::new(statement, sql, columns, plan, connection.dialect())
}
