//! What is allowed in a statement and yet almost always a mistake, found without running it.

use super::node::{Node, Role};
use super::placeholder::Placeholder;
use super::usage::{self, Purpose};
use super::{Dialect, Statement};
use crate::fault::{Fault, closest};
use crate::sql::scan::{self, BIND, Class, Token};

impl Statement {
    /// `params` are the names that it is given. `is_read` tells whether any statement beside it uses one of them.
    pub fn warnings(&self, dialect: Option<Dialect>, params: &[&str], is_read: &dyn Fn(&str) -> bool) -> Vec<Fault> {
        let mut outline = Outline::default();
        outline.add(&self.body);
        let mut warnings = outline.misplaced(dialect);
        // One that names a parameter is an error, and not a warning.
        let stray = self.quoted.iter().filter(|quoted| quoted.text.starts_with('#') && !quoted.is_among(params));
        warnings.extend(stray.map(|quoted| quoted.fault()));
        if self.id.is_some() {
            warnings.extend(self.misspelt(params, is_read));
        }
        warnings.into_iter().map(|warning| self.blame(warning)).collect()
    }

    /// A map takes a name that is not given for NULL, so a slip in one silently drops a condition.
    fn misspelt(&self, params: &[&str], is_read: &dyn Fn(&str) -> bool) -> Vec<Fault> {
        let uses = usage::uses(&self.body);
        let has_purpose = |name, purpose| uses.iter().any(|used| used.purpose == purpose && used.name() == Some(name));
        let (mut warnings, mut seen) = (Vec::new(), usage::variables(&self.body));
        for used in &uses {
            let Some(name) = used.name().filter(|name| !seen.contains(name)) else { continue };
            seen.push(name);
            let is_given = params.iter().any(|param| usage::is_same_name(param, name));
            let Some(meant) = closest(name, params.iter().copied()).filter(|_| !is_given) else { continue };
            // A name that is both tested and written is an optional filter, which a report need not offer.
            let is_filter = has_purpose(name, Purpose::Test) && has_purpose(name, Purpose::Value);
            let is_slip = !is_filter && strsim::damerau_levenshtein(name, meant) == 1;
            if !(params.len() == 1 && self.naming.means_lone(name)) && (is_slip || !is_read(meant)) {
                let fault = Fault::definition(format!("it reads \"{name}\", which is not given and so is NULL"));
                warnings.push(fault.at(&used.place()).help(format!("the parameter is spelt \"{meant}\"")));
            }
        }
        warnings
    }
}

/// The text of every branch, one after the other.
#[derive(Default)]
struct Outline<'a> {
    /// With a [`BIND`] for each placeholder.
    text: String,
    placeholders: Vec<&'a Placeholder>,
}

impl<'a> Outline<'a> {
    fn add(&mut self, nodes: &'a [Node]) {
        for node in nodes {
            match node {
                Node::Text(text) => self.text.push_str(text),
                Node::Bind(placeholder) | Node::ComputedBind(_, placeholder) => {
                    self.text.push(BIND);
                    self.placeholders.push(placeholder);
                }
                Node::Substitute(_) => self.text.push('x'),
                Node::Let(..) => {}
                Node::Choose(branches) => branches.iter().for_each(|(_, body)| self.add(body)),
                Node::Trim(trim) => self.add_all(&[&trim.prefix, &trim.body, &trim.suffix]),
                Node::Foreach(each) => self.add_all(&[&each.open, &each.body, &each.close]),
                Node::Tag(tag) => {
                    let prepend =
                        if matches!(tag.role, Role::Dynamic) || !self.ends_in_by() { &tag.prepend[..] } else { &[] };
                    self.add_all(&[prepend, &tag.open, &tag.body, &tag.close]);
                }
            }
        }
    }

    fn add_all(&mut self, parts: &[&'a [Node]]) {
        for part in parts {
            self.text.push(' ');
            self.add(part);
        }
    }

    /// The first `prepend` after `<dynamic prepend="ORDER BY">` is left out.
    fn ends_in_by(&self) -> bool {
        self.text.split_whitespace().next_back().is_some_and(|last| last.eq_ignore_ascii_case("BY"))
    }

    fn misplaced(&self, dialect: Option<Dialect>) -> Vec<Fault> {
        let tokens: Vec<Token<'_>> = scan::tokens(&self.text, dialect).collect();
        let (mut warnings, mut placeholders) = (Vec::new(), self.placeholders.iter());
        // For each open bracket, the `ORDER BY` or `GROUP BY` that is being read in it.
        let (mut clauses, mut previous): (Vec<Option<&str>>, &str) = (vec![None], "");
        for (position, token) in tokens.iter().enumerate() {
            let starts_key = previous == "," || previous.eq_ignore_ascii_case("BY");
            for placeholder in placeholders.by_ref().take(token.text.matches(BIND).count()) {
                let next = || tokens[position + 1..].iter().find(|next| next.is_code());
                match (token.class, clauses.last().copied().flatten()) {
                    (Class::Quoted, _) if dialect.is_some() => {
                        warnings.push(bound_in_quotes().at(&placeholder.path.place()))
                    }
                    (Class::Symbol, Some(clause)) if starts_key && next().is_none_or(ends_key) => {
                        warnings.push(alone_in(clause, placeholder));
                    }
                    _ => {}
                }
            }
            if token.is("(") {
                clauses.push(None);
            } else if token.is(")") && clauses.len() > 1 {
                clauses.pop();
            } else if let Some(clause) = clauses.last_mut() {
                if token.is("BY") {
                    *clause = ["ORDER", "GROUP"].into_iter().find(|word| word.eq_ignore_ascii_case(previous));
                } else if token.is_any(&["LIMIT", "SELECT", "HAVING", ";"]) {
                    *clause = None;
                }
            }
            previous = if token.is_code() { token.text } else { previous };
        }
        warnings
    }
}

/// Whether a sort key is complete before this token.
fn ends_key(next: &Token<'_>) -> bool {
    match next.class {
        Class::Word => {
            !next.is_any(&["IS", "IN", "NOT", "LIKE", "ILIKE", "BETWEEN", "AND", "OR", "REGEXP", "DIV", "MOD"])
        }
        _ => next.is_any(&[",", ")", ";"]) || next.text.starts_with(BIND),
    }
}

pub(super) fn bound_in_quotes() -> Fault {
    Fault::definition("a value cannot be bound inside quotes")
        .help("put the placeholder outside them, and join the parts with || or CONCAT()")
}

fn alone_in(clause: &str, placeholder: &Placeholder) -> Fault {
    let (written, name) = (&placeholder.path.text, &placeholder.path.value);
    let form = if written.starts_with("#{") { format!("${{{name}}}") } else { format!("${name}$") };
    Fault::definition(format!("{written} alone in {clause} BY is a value, the same for every row, and not a column"))
        .at(&placeholder.path.place())
        .help(format!("write {form} to have the parameter name a column"))
}
