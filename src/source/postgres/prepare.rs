//! Asks the server about a statement's parameters and columns, and settles the SQL to send.

use std::collections::HashMap;
use std::rc::Rc;

use super::binds::{self, Form};
use super::client::{Client, Description};
use super::error::Error;
use super::values::{Decoding, oid};
use crate::fault::Result;
use crate::source::driver::Access;
use crate::source::watch::Watch;
use crate::sql::{Dialect, Sql, unbound_placeholder};
use crate::value::Field;

pub const SAVE: &str = "SAVEPOINT reportd";
pub const RELEASE: &str = "RELEASE SAVEPOINT reportd";
pub const RESTORE: &str = "ROLLBACK TO SAVEPOINT reportd";

const KEPT_PLANS: usize = 64;
/// After so many parameters whose type cannot be inferred, the later ones are taken for text without asking.
const INFERENCE_TRIES: usize = 32;

pub struct Prepared {
    text: String,
    forms: Vec<Form>,
    pub fields: Vec<Field>,
    pub decodings: Vec<Decoding>,
    /// The column that names a cursor, whose rows are the real result.
    pub cursor: Option<usize>,
}

impl Prepared {
    pub fn new(client: &mut Client, sql: &Sql, watch: &Watch) -> Result<Self> {
        let mut forms = forms_of(sql);
        let Description { parameters, columns } = describe(client, sql, &mut forms, watch)?;
        if parameters != forms.iter().filter_map(Form::sent_as).count() {
            return Err(unbound_placeholder());
        }
        let cursor = columns.iter().position(|(_, type_id)| *type_id == oid::REFCURSOR);
        let cursor = cursor.filter(|_| sql.procedure || sql.is_call(Dialect::Postgres) || columns.len() == 1);
        let (mut fields, mut decodings) = (Vec::new(), Vec::new());
        for (name, type_id) in columns {
            let decoding = match type_id {
                oid::MONEY => Decoding::Money(money_scale(client, watch)?),
                oid::INTERVAL if client.wire.has_usual_intervals => Decoding::Interval,
                _ => Decoding::of(type_id),
            };
            fields.push(Field::new(name, Some(decoding.kind())));
            decodings.push(decoding);
        }
        Ok(Self { text: binds::write(sql, &forms), forms, fields, decodings, cursor })
    }

    /// Has the whole result sent at once, and not through a cursor, which would rule out a parallel plan.
    pub fn execute(
        &self,
        client: &mut Client,
        sql: &Sql,
        watch: &Watch,
        on_row: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<u64> {
        let binary = self.decodings.iter().map(|decoding| decoding.is_binary());
        Ok(client.execute(&self.text, &binds::arguments(sql, &self.forms), binary, watch, on_row)?)
    }
}

/// Keeps the statements of one snapshot, in which a nested select runs many times.
pub struct Planner {
    pub access: Access,
    kept: HashMap<(Vec<String>, bool, Vec<Form>), Rc<Prepared>>,
}

impl Planner {
    pub fn new(access: Access) -> Self {
        Self { access, kept: HashMap::new() }
    }

    pub fn prepare(&mut self, client: &mut Client, sql: &Sql, watch: &Watch) -> Result<Rc<Prepared>> {
        let key = (sql.pieces.clone(), sql.procedure, forms_of(sql));
        if let Some(prepared) = self.kept.get(&key) {
            return Ok(prepared.clone());
        }
        if self.access == Access::Write {
            // A question that fails returns to the savepoint, which must not undo the writes so far.
            client.command(&format!("{RELEASE}; {SAVE}"), watch)?;
        }
        let prepared = Rc::new(Prepared::new(client, sql, watch)?);
        let depends_on_values = prepared.forms.iter().any(|form| matches!(form, Form::Same(_)));
        if self.access == Access::Read && !depends_on_values && self.kept.len() < KEPT_PLANS {
            self.kept.insert(key, prepared.clone());
        }
        Ok(prepared)
    }
}

fn forms_of(sql: &Sql) -> Vec<Form> {
    sql.binds.iter().zip(&sql.pieces[1..]).map(|(bind, following)| Form::of(bind, following)).collect()
}

/// It follows `lc_monetary`.
fn money_scale(client: &mut Client, watch: &Watch) -> Result<u8> {
    let zero = client.command("SELECT 0::pg_catalog.money::pg_catalog.numeric", watch)?.unwrap_or_default();
    Ok(zero.split_once('.').map_or(0, |(_, fraction)| fraction.len() as u8))
}

/// Changes the forms wherever a parameter fails and a literal would not.
fn describe(client: &mut Client, sql: &Sql, forms: &mut [Form], watch: &Watch) -> Result<Description, Error> {
    let mut tries = 0;
    loop {
        let types: Vec<u32> = forms.iter().filter_map(Form::sent_as).collect();
        let error = match client.describe(&binds::write(sql, forms), &types, watch) {
            Err(Error::Server(error)) => error,
            outcome => return outcome,
        };
        let before = forms.to_vec();
        tries += 1;
        match error.code.as_str() {
            // No type can be inferred for the parameter that the message names.
            "42P18" | "42P08" => {
                let digits =
                    error.message.split('$').nth(1).and_then(|rest| rest.split(|c: char| !c.is_ascii_digit()).next());
                let number: usize = digits.and_then(|digits| digits.parse().ok()).unwrap_or(1);
                let count = if tries < INFERENCE_TRIES { 1 } else { usize::MAX };
                let named =
                    forms.iter_mut().filter(|form| form.sent_as().is_some()).skip(number.saturating_sub(1)).take(count);
                named.filter(|form| **form == Form::Untyped).for_each(|form| *form = Form::Text);
            }
            // An expression is not the one in GROUP BY, or in the ORDER BY of a DISTINCT.
            "42803" | "42P10" => binds::share_equal(sql, forms),
            _ => {}
        }
        if forms == before {
            return Err(Error::Server(error));
        }
        client.command(RESTORE, watch)?;
    }
}
