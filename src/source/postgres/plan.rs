//! Asks the server about a statement's parameters and columns, and settles the SQL to send.

use std::collections::HashMap;
use std::rc::Rc;

use sqlx::postgres::{PgArguments, PgColumn, PgConnection, PgStatement, PgTypeInfo, PgTypeKind, Postgres};
use sqlx::query::Query;
use sqlx::{AssertSqlSafe, Column, Error, Executor, Row, SqlSafeStr, Statement};

use super::binds::{self, Form};
use super::values::{self, Reading, oid, oid_of};
use super::{RELEASE, RESTORE, SAVE, fault, only_row};
use crate::fault::Result;
use crate::source::driver::Access;
use crate::source::{call, link, sql_text};
use crate::statement::Sql;
use crate::value::Field;

const KEPT_PLANS: usize = 64;
/// After so many parameters whose type cannot be inferred, the later ones are taken for text without asking.
const INFERENCE_TRIES: usize = 32;

pub struct Plan {
    text: String,
    forms: Vec<Form>,
    pub fields: Vec<Field>,
    pub readings: Vec<Reading>,
    /// The column that names a cursor, whose rows are the real result.
    pub cursor: Option<usize>,
    /// Otherwise only the first row matters, and some of its columns may have no decoder.
    pub streams: bool,
}

impl Plan {
    pub fn query(&self, sql: &Sql) -> Result<Query<'static, Postgres, PgArguments>> {
        let arguments = binds::arguments(sql, &self.forms)?;
        Ok(sqlx::query_with(AssertSqlSafe(self.text.as_str()), arguments).persistent(false))
    }
}

/// Keeps the plans of one snapshot, in which a nested select runs many times.
pub struct Planner {
    pub access: Access,
    plans: HashMap<(Vec<String>, bool, Vec<Form>), Rc<Plan>>,
}

impl Planner {
    pub fn new(access: Access) -> Self {
        Self { access, plans: HashMap::new() }
    }

    pub async fn plan(&mut self, connection: &mut PgConnection, sql: &Sql) -> Result<Rc<Plan>> {
        let forms = sql.binds.iter().zip(sql.pieces.iter().skip(1)).map(|(bind, following)| Form::of(bind, following));
        let key = (sql.pieces.clone(), sql.procedure, forms.collect::<Vec<_>>());
        if let Some(plan) = self.plans.get(&key) {
            return Ok(plan.clone());
        }
        if self.access == Access::Write {
            // A question that fails returns to the savepoint, which must not undo the writes so far.
            link::command(connection, &format!("{RELEASE}; {SAVE}")).await.map_err(fault)?;
        }
        let plan = Rc::new(make_plan(connection, sql, key.2.clone(), self.access).await?);
        let depends_on_values = plan.forms.iter().any(|form| matches!(form, Form::Same(_)));
        if self.access == Access::Read && !depends_on_values && self.plans.len() < KEPT_PLANS {
            self.plans.insert(key, plan.clone());
        }
        Ok(plan)
    }
}

async fn make_plan(connection: &mut PgConnection, sql: &Sql, mut forms: Vec<Form>, access: Access) -> Result<Plan> {
    let (parameters, columns) = inspect(connection, sql, &mut forms).await.map_err(fault)?;
    if parameters.len() != forms.iter().filter_map(Form::sent_as).count() {
        return Err(sql_text::unbound_placeholder());
    }
    settle_types(connection, &mut forms, &parameters).await.map_err(fault)?;
    let (fields, mut readings) = values::columns(&columns);
    let cursor = columns.iter().position(|column| oid_of(column.type_info()) == oid::REFCURSOR);
    let cursor = cursor.filter(|_| sql.procedure || call::is_call(sql) || columns.len() == 1);
    let streams = access == Access::Read && cursor.is_none() && !call::is_call(sql);
    let mut text = binds::write(sql, &forms);
    if streams && !sql_text::writes_rows(sql) && readings.contains(&Reading::Foreign) {
        text = with_text_columns(&subquery(sql, &forms), &columns, &mut readings);
    }
    Ok(Plan { text, forms, fields, readings, cursor, streams })
}

/// The types of the parameters, and the columns.
async fn inspect(
    connection: &mut PgConnection,
    sql: &Sql,
    forms: &mut [Form],
) -> Result<(Vec<PgTypeInfo>, Vec<PgColumn>), Error> {
    let parameters =
        |statement: &PgStatement| statement.parameters().and_then(|types| types.left()).unwrap_or_default().to_vec();
    match prepare(connection, sql, forms, binds::write).await {
        Ok(statement) => Ok((parameters(&statement), statement.columns().to_vec())),
        // sqlx cannot describe some types, such as multiranges. It does not try to for a row that comes as text.
        Err(Error::ColumnDecode { .. } | Error::Protocol(_)) => {
            let statement =
                prepare(connection, sql, forms, |sql, forms| format!("SELECT FROM {} q", subquery(sql, forms))).await?;
            let nulls: Vec<Form> = sql.binds.iter().map(Form::null_like).collect();
            let blank_row = format!("SELECT q.* FROM (SELECT) one LEFT JOIN {} q ON false", subquery(sql, &nulls));
            Ok((parameters(&statement), only_row(connection, blank_row).await?.columns().to_vec()))
        }
        Err(error) => Err(error),
    }
}

/// Prepares the statement, changing the forms wherever a parameter fails and a literal would not.
async fn prepare(
    connection: &mut PgConnection,
    sql: &Sql,
    forms: &mut [Form],
    write: impl Fn(&Sql, &[Form]) -> String,
) -> Result<PgStatement, Error> {
    let mut tries = 0;
    loop {
        let types: Vec<PgTypeInfo> = forms.iter().filter_map(Form::sent_as).collect();
        let error = match connection.prepare_with(AssertSqlSafe(write(sql, forms)).into_sql_str(), &types).await {
            Err(Error::Database(error)) => error,
            outcome => return outcome,
        };
        let before = forms.to_vec();
        tries += 1;
        match error.code().as_deref() {
            // No type can be inferred for the parameter that the message names.
            Some("42P18" | "42P08") => {
                let digits =
                    error.message().split('$').nth(1).and_then(|rest| rest.split(|c: char| !c.is_ascii_digit()).next());
                let number: usize = digits.and_then(|digits| digits.parse().ok()).unwrap_or(1);
                let count = if tries < INFERENCE_TRIES { 1 } else { usize::MAX };
                let named =
                    forms.iter_mut().filter(|form| form.sent_as().is_some()).skip(number.saturating_sub(1)).take(count);
                named.filter(|form| **form == Form::Untyped).for_each(|form| *form = Form::Text(oid::TEXT));
            }
            // An expression is not the one in GROUP BY, or in the ORDER BY of a DISTINCT.
            Some("42803" | "42P10") => binds::share_equal(sql, forms),
            _ => {}
        }
        if forms == before {
            return Err(Error::Database(error));
        }
        link::command(connection, RESTORE).await?;
    }
}

/// Gives each untyped parameter the type that the server inferred.
async fn settle_types(connection: &mut PgConnection, forms: &mut [Form], inferred: &[PgTypeInfo]) -> Result<(), Error> {
    let mut names: HashMap<u32, String> = HashMap::new();
    let parameters = forms.iter_mut().filter(|form| form.sent_as().is_some()).zip(inferred);
    for (form, mut type_info) in parameters.filter(|(form, _)| **form == Form::Untyped) {
        // An explicit cast to a domain would cut a long string, where an assignment refuses it.
        while let PgTypeKind::Domain(base) = type_info.kind() {
            type_info = base;
        }
        let id = oid_of(type_info);
        if Reading::of(type_info) == Reading::Text {
            *form = Form::Text(id);
            continue;
        }
        let name = match names.get(&id) {
            Some(name) => name.clone(),
            None => only_row(connection, format!("SELECT pg_catalog.format_type({id}, -1)")).await?.try_get(0)?,
        };
        names.insert(id, name.clone());
        *form = Form::Cast(name);
    }
    Ok(())
}

fn subquery(sql: &Sql, forms: &[Form]) -> String {
    format!("({}\n)", binds::write(&sql_text::without_semicolon(sql), forms))
}

/// Has the server write the columns that have no decoder here. The order of the rows and the plan stay as they are.
fn with_text_columns(subquery: &str, columns: &[PgColumn], readings: &mut [Reading]) -> String {
    let (mut names, mut list) = (Vec::new(), Vec::new());
    for (column, reading) in columns.iter().zip(readings) {
        let name = format!("c{}", column.ordinal());
        if *reading == Reading::Foreign {
            *reading = Reading::Text;
            list.push(as_text(&name, column.type_info()));
        } else {
            list.push(name.clone());
        }
        names.push(name);
    }
    format!("SELECT {} FROM {subquery} q ({})", list.join(", "), names.join(", "))
}

/// The expression as psql would show it.
pub fn as_text(expression: &str, type_info: &PgTypeInfo) -> String {
    match oid_of(type_info) {
        // Its cast adds a /32.
        oid::INET => format!("pg_catalog.abbrev({expression})"),
        _ => format!("CAST({expression} AS pg_catalog.text)"),
    }
}
