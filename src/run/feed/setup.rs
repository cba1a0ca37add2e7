//! What a reading connection runs before its snapshot: `setup`, and the session state that `before` leaves.
//!
//! `before` runs on a connection of its own. State that it makes after its last write can only be meant for the
//! sections, so those statements are repeated. Earlier state may serve the writes alone, so it is only warned of.

use crate::fault::{At, Result};
use crate::project::{Params, Query};
use crate::source::SetupStatement;
use crate::sql::scan::{self, Class};
use crate::sql::{Dialect, Sql};
use crate::statement::Catalog;

/// A report's statements that prepare its own data source.
#[derive(Clone)]
pub struct ReportSetup {
    pub datasource: String,
    pub setup: Vec<At<Query>>,
    pub before: Vec<At<Query>>,
}

/// Something that lasts as long as the connection that made it.
#[derive(Debug, PartialEq)]
enum SessionState {
    Setting,
    /// A temporary table, an attached file or a variable, in lower case.
    Named(String),
}

#[derive(Default)]
pub struct Preparation {
    pub statements: Vec<SetupStatement>,
    /// What `before` makes and the reading connection lacks.
    lost: Vec<At<SessionState>>,
}

impl Preparation {
    pub fn new(
        catalog: &Catalog,
        dialect: Dialect,
        of_source: &[At<Query>],
        of_report: Option<&ReportSetup>,
        params: &Params,
    ) -> Result<Self> {
        let build = |query: &At<Query>| -> Result<Vec<SetupStatement>> {
            let sql = catalog.resolve(query, Some(dialect))?.build(&params.into(), Some(dialect))?;
            Ok(sql.statements(dialect).into_iter().map(|value| At { value, place: query.place.clone() }).collect())
        };
        let (setup, before) = of_report.map_or((&[][..], &[][..]), |report| (&report.setup, &report.before));
        let mut preparation = Self::default();
        for query in of_source.iter().chain(setup) {
            preparation.statements.extend(build(query).map_err(|fault| fault.context("`setup`"))?);
        }
        let mut pending = Vec::new();
        for query in before {
            // One that needs a `selectKey` cannot be built here, and is a write.
            let parts = build(query).map_or_else(|_| vec![None], |parts| parts.into_iter().map(Some).collect());
            for part in parts {
                match part.and_then(|sql| Some((state_made_by(&sql, dialect)?, sql))) {
                    Some(state) => pending.push(state),
                    None => {
                        preparation.lost.extend(pending.drain(..).map(|(value, sql)| At { value, place: sql.place }))
                    }
                }
            }
        }
        // With `setup`, the report has said itself what its sections need.
        if setup.is_empty() {
            preparation.statements.extend(pending.into_iter().map(|(_, sql)| sql));
        } else {
            preparation.lost.extend(pending.into_iter().map(|(value, sql)| At { value, place: sql.place }));
        }
        let statements = &preparation.statements;
        preparation
            .lost
            .retain(|state| !statements.iter().any(|sql| state_made_by(sql, dialect).as_ref() == Some(&state.value)));
        Ok(preparation)
    }

    /// Says what `before` made that this query may count on, and will not find.
    pub fn warnings_for(&self, sql: &Sql, dialect: Dialect) -> Vec<String> {
        let warning = |state: &At<SessionState>| {
            let what = match &state.value {
                SessionState::Setting => "this setting".to_owned(),
                SessionState::Named(name) if sql.has_word(name, dialect) => format!("\"{name}\""),
                SessionState::Named(_) => return None,
            };
            let place = &state.place;
            Some(format!("{place}: {what} lasts only until `before` ends; what the sections need belongs in `setup`"))
        };
        self.lost.iter().filter_map(warning).collect()
    }
}

fn state_made_by(sql: &Sql, dialect: Dialect) -> Option<SessionState> {
    let text = sql.to_string().to_lowercase();
    let tokens = scan::code(&text, Some(dialect));
    let words: Vec<&str> = tokens
        .map(|token| if token.class == Class::Quoted { token.text.trim_matches(['"', '`']) } else { token.text })
        .collect();
    let named = |name: &str| Some(SessionState::Named(name.to_owned()));
    let has = |run: &[&str]| words.windows(run.len()).any(|window| window == run);
    match words[..] {
        ["set", "@", "@", scope, ..] | ["set", scope, ..] if is_not_of_session(scope, dialect) => None,
        ["set", "@", name, ..] if name != "@" => named(name),
        ["set" | "use", ..] | ["alter", "session", ..] | ["pragma", "case_sensitive_like", ..] => {
            Some(SessionState::Setting)
        }
        ["attach", .., name] => named(name),
        ["create", "temp" | "temporary", ..] if has(&["on", "commit"]) => None,
        ["create", "temp" | "temporary", _, "if", "not", "exists", name, ..]
        | ["create", "temp" | "temporary", _, name, ..]
        | ["create", "or", "replace", "temp" | "temporary", _, name, ..] => named(name),
        ["select", ..] if has(&["set_config"]) && has(&["false", ")"]) => Some(SessionState::Setting),
        ["select", ..] => {
            words.windows(4).chain(words.last_chunk::<3>().map(|end| &end[..])).find_map(|run| match run {
                ["into", "temp" | "temporary", "table", name] | ["into", "@" | "temp" | "temporary", name, ..] => {
                    named(name)
                }
                ["@", name, ":", "="] => named(name),
                _ => None,
            })
        }
        _ => None,
    }
}

/// Whether `SET` with this word after it lasts for less than the session, or for longer.
fn is_not_of_session(word: &str, dialect: Dialect) -> bool {
    let others =
        ["transaction", "constraints", "global", "persist", "persist_only", "password", "statement", "default"];
    others.contains(&word) || word == "local" && dialect == Dialect::Postgres
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn session_state_is_told_from_writes() {
        let named = |name: &str| Some(SessionState::Named(name.to_owned()));
        for (dialect, text, state) in [
            (Dialect::Postgres, "SET search_path = a", Some(SessionState::Setting)),
            (Dialect::Postgres, "SELECT set_config('a.b', 'c', false)", Some(SessionState::Setting)),
            (Dialect::Postgres, "SELECT set_config('a.b', 'c', true)", None),
            (Dialect::Postgres, "SET LOCAL lock_timeout = 1", None),
            (Dialect::Postgres, "UPDATE t SET a = 1", None),
            (Dialect::Postgres, "CREATE TEMP TABLE IF NOT EXISTS Picked (n int)", named("picked")),
            (Dialect::Postgres, "CREATE TEMP TABLE t (n int) ON COMMIT DROP", None),
            (Dialect::Postgres, "SELECT 1 INTO TEMP picked FROM t", named("picked")),
            (Dialect::MySql, "SET @least = 20", named("least")),
            (Dialect::MySql, "SELECT 1 INTO @least", named("least")),
            (Dialect::MySql, "SELECT @least := max(n) FROM t", named("least")),
            (Dialect::MySql, "SET @@sql_mode = ''", Some(SessionState::Setting)),
            (Dialect::MySql, "SET @@global.sql_mode = ''", None),
            (Dialect::Sqlite, "PRAGMA user_version = 2", None),
        ] {
            assert_eq!(state_made_by(&Sql::plain(text), dialect), state, "{text}");
        }
    }
}
