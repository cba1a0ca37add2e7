//! JDBC's escapes for calls: `{call name(?, ?)}` and `{? = call name(?)}`.

use crate::sql::{Dialect, Sql, skip_comments};

pub struct Call {
    /// `name(arguments)` alone.
    pub sql: Sql,
    /// Whether it asks for a function's return value.
    pub returns: bool,
}

impl Call {
    pub fn parse(sql: &Sql, dialect: Dialect) -> Option<Self> {
        let opened = skip_comments(sql.pieces.first()?, dialect).strip_prefix('{')?.trim_start();
        let returns = opened.is_empty();
        let opened = if returns { sql.pieces.get(1)?.trim_start().strip_prefix('=')?.trim_start() } else { opened };
        let (_, head) = opened.split_at_checked(4).filter(|(keyword, _)| keyword.eq_ignore_ascii_case("call"))?;
        let skipped = usize::from(returns);
        let mut pieces = sql.pieces[skipped..].to_vec();
        pieces[0] = head.trim_start().to_owned();
        let has_arguments = pieces[0].contains('(');
        let last = pieces.last_mut()?;
        last.truncate(last.rfind('}')?);
        if !has_arguments {
            last.push_str("()");
        }
        Some(Self { sql: Sql { pieces, binds: sql.binds.get(skipped..)?.to_vec(), procedure: true, ..*sql }, returns })
    }

    pub fn name(&self) -> &str {
        self.sql.pieces[0].split('(').next().unwrap_or_default().trim()
    }

    /// Takes the placeholder out of the arguments, with its comma.
    pub fn remove_argument(&mut self, index: usize) {
        self.sql.binds.remove(index);
        let after = self.sql.pieces.remove(index + 1);
        // Maps often cast the placeholder, as in `?::refcursor`.
        let after = &after[after.find([',', ')']).unwrap_or(0)..];
        let before = &mut self.sql.pieces[index];
        match before.trim_end().strip_suffix(',') {
            Some(kept) => *before = format!("{kept}{after}"),
            None => before.push_str(after.strip_prefix(',').unwrap_or(after)),
        }
    }

    pub fn after(mut self, keywords: &str) -> Sql {
        self.sql.pieces[0].insert_str(0, keywords);
        self.sql
    }
}

pub fn output_names(sql: &Sql) -> Vec<String> {
    sql.binds.iter().filter_map(|bind| bind.output.clone()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sql::Bind;
    use crate::value::Scalar;

    fn parse(text: &str) -> Option<Call> {
        let pieces: Vec<String> = text.split('?').map(str::to_owned).collect();
        let binds = vec![Bind { value: Scalar::Null, kind: None, output: None }; pieces.len() - 1];
        Call::parse(&Sql { pieces, binds, ..Sql::plain("") }, Dialect::Postgres)
    }

    #[test]
    fn escapes_are_unwrapped() {
        for (text, inner, returns) in [
            ("{call s.p(?, 1)}", "s.p(?, 1)", false),
            ("-- totals\n { CALL p };", "p ()", false),
            ("{ ? = call f(?) }", "f(?) ", true),
        ] {
            let call = parse(text).unwrap();
            assert_eq!((call.sql.to_string().as_str(), call.returns), (inner, returns));
            assert_eq!(call.sql.binds.len(), inner.matches('?').count());
        }
        assert!(parse("CALL p(?)").is_none() && parse("{fn now()}").is_none() && parse("{").is_none());
    }

    #[test]
    fn an_argument_leaves_with_one_comma() {
        for (text, index, left) in
            [("{call f(?)}", 0, "f()"), ("{call f(?,?)}", 0, "f(?)"), ("{call f(?, ?::refcursor, 3)}", 1, "f(?, 3)")]
        {
            let mut call = parse(text).unwrap();
            call.remove_argument(index);
            assert_eq!(call.sql.to_string(), left);
        }
    }
}
