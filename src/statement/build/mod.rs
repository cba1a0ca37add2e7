//! A node tree and parameters into SQL and binds.
//!
//! Nodes write text in which one character stands for each bound value, so that tags can cut and join it freely.
//! [`finish`] then reads that text as the database will, and cuts it at those characters.

mod adjacent;
mod escapes;
mod finish;
mod scope;
mod substitute;
mod tags;

use std::borrow::Cow;

pub use adjacent::with_strings_joined;
pub use escapes::without_escapes;
pub use finish::{Finish, Pending};
use scope::Variable;
pub use scope::{Argument, Naming, Scope, undeclared};

use super::Dialect;
use super::expr::{Evaluation, Expr};
use super::node::{Foreach, Node, Trim, Written};
use super::placeholder::{Mode, Placeholder};
use crate::fault::{Fault, Result};
use crate::limits;
use crate::sql::scan::{BIND, is_word_character};
use crate::value::{Data, Scalar};

/// The text that `nodes` write, and a value for each [`BIND`] in it.
pub fn write<'a>(
    nodes: &'a [Node],
    mut scope: Scope<'a>,
    dialect: Option<Dialect>,
) -> Result<(String, Vec<Pending<'a>>)> {
    let data = dialect.map_or(Data::NULL, |dialect| Data::text(dialect.rules().database_id));
    scope.variables.push(Variable { name: "_databaseId".to_owned(), data, trusted: true });
    let mut builder = Builder { scope, binds: Vec::new(), prepends: tags::Prepends::default() };
    let text = builder.body(nodes)?;
    Ok((text, builder.binds))
}

struct Builder<'a> {
    scope: Scope<'a>,
    binds: Vec<Pending<'a>>,
    prepends: tags::Prepends,
}

impl<'a> Builder<'a> {
    fn body(&mut self, nodes: &'a [Node]) -> Result<String> {
        let mut out = String::new();
        nodes.iter().try_for_each(|node| self.node(node, &mut out)).map(|()| out)
    }

    fn node(&mut self, node: &'a Node, out: &mut String) -> Result<()> {
        self.scope.spend(1)?;
        match node {
            Node::Text(text) => self.scope.spend(text.len()).map(|()| out.push_str(text)),
            Node::Bind(placeholder) => self.bind(placeholder, out),
            Node::Substitute(expression) => self.substitute(expression, out),
            Node::Choose(branches) => self.choose(branches, out),
            Node::Trim(trim) => self.trim(trim, out),
            Node::Foreach(each) => self.foreach(each, out),
            Node::Tag(tag) => self.tag(tag, out),
            Node::Let(name, expression) => {
                let (data, trusted) = self.evaluate(expression)?;
                self.scope.variables.push(Variable { name: name.clone(), data, trusted });
                Ok(())
            }
        }
    }

    fn bind(&mut self, placeholder: &'a Placeholder, out: &mut String) -> Result<()> {
        let data = match placeholder.mode {
            Mode::Out => Data::NULL,
            _ => {
                let found = self.scope.get(&placeholder.path.value);
                let found = found.map_err(|fault| fault.at(&placeholder.path.place()))?;
                self.scope.keep(Cow::Borrowed(found.data))?
            }
        };
        self.scope.spend(size_of::<Pending<'_>>())?;
        self.binds.push(Pending { placeholder, data });
        out.push(BIND);
        Ok(())
    }

    fn substitute(&mut self, expression: &Written<Expr>, out: &mut String) -> Result<()> {
        let (data, trusted) = self.evaluate(expression)?;
        let text = substitute::text_of(&data, trusted).map_err(|fault| blame(fault, expression))?;
        // Two minus signs would begin a comment.
        if out.ends_with('-') && text.starts_with('-') {
            out.push(' ');
        }
        out.push_str(&text);
        Ok(())
    }

    /// The value, and whether it may be substituted as text whatever it holds.
    fn evaluate(&self, expression: &Written<Expr>) -> Result<(Data, bool)> {
        let mut evaluation = Evaluation::new(&self.scope);
        let value = evaluation.value(&expression.value).and_then(|value| self.scope.keep(value));
        Ok((value.map_err(|fault| blame(fault, expression))?, evaluation.trusted))
    }

    fn choose(&mut self, branches: &'a [(Option<Written<Expr>>, Vec<Node>)], out: &mut String) -> Result<()> {
        for (test, body) in branches {
            let holds = match test {
                Some(test) => Evaluation::new(&self.scope).test(&test.value).map_err(|fault| blame(fault, test))?,
                None => true,
            };
            if holds {
                return body.iter().try_for_each(|node| self.node(node, out));
            }
        }
        Ok(())
    }

    fn trim(&mut self, trim: &'a Trim, out: &mut String) -> Result<()> {
        let written = self.body(&trim.body)?;
        let mut body = written.trim();
        if body.is_empty() {
            return Ok(());
        }
        body = trim.prefix_overrides.iter().find_map(|word| without_prefix(body, word)).unwrap_or(body);
        body = trim.suffix_overrides.iter().find_map(|word| without_suffix(body, word)).unwrap_or(body);
        // The body may end in a line comment, whose line end was just trimmed.
        let end = if written[written.trim_end().len()..].contains('\n') { "\n" } else { " " };
        self.scope.spend(trim.prefix.len() + trim.suffix.len())?;
        out.extend([&trim.prefix, " ", body, end, &trim.suffix]);
        Ok(())
    }

    fn foreach(&mut self, each: &'a Foreach, out: &mut String) -> Result<()> {
        let (collection, trusted) = self.evaluate(&each.collection)?;
        let items = items_of(collection, each.nullable).map_err(|fault| blame(fault, &each.collection))?;
        if items.is_empty() {
            return Ok(());
        }
        self.scope.spend(each.open.len() + each.close.len() + items.len() * (each.separator.len() + 1))?;
        out.push_str(&each.open);
        let mut separator = "";
        for (index, item) in items {
            let outer = self.scope.variables.len();
            for (name, data) in [(&each.index, index), (&each.item, item)] {
                self.scope.variables.extend(name.clone().map(|name| Variable { name, data, trusted }));
            }
            let body = self.body(&each.body)?;
            self.scope.variables.truncate(outer);
            if !body.trim().is_empty() {
                out.extend([separator, &body]);
                separator = &each.separator;
            }
        }
        out.push_str(&each.close);
        Ok(())
    }
}

/// Each item with its index, or each value with its key.
fn items_of(collection: Data, nullable: bool) -> Result<Vec<(Data, Data)>> {
    let items: Vec<_> = match collection {
        Data::List(items) => (0..).map(|index| Scalar::Int(index).into()).zip(items).collect(),
        Data::Map(entries) => entries.into_iter().map(|(key, value)| (Data::text(key), value)).collect(),
        Data::Unset(_) => Vec::new(),
        Data::Scalar(Scalar::Null) if nullable => Vec::new(),
        Data::Scalar(value) => return Err(not_a_list(&value)),
    };
    check_length(items.len()).map(|()| items)
}

fn not_a_list(value: &Scalar) -> Fault {
    Fault::definition(if value.is_null() { "a list is needed, and none was given" } else { "it is not a list" })
        .help("a report declares one with `list = true`")
}

fn check_length(items: usize) -> Result<()> {
    match items <= limits::LIST_ITEMS {
        true => Ok(()),
        false => Err(Fault::definition(format!("{items} items are more than the limit of {}", limits::LIST_ITEMS))),
    }
}

fn blame<T>(fault: Fault, written: &Written<T>) -> Fault {
    fault.context(format!("in `{}`", written.text)).at(&written.place())
}

/// An override that ends in a letter matches whole words only, so that `OR` leaves `ORDER_NO` alone.
fn without_prefix<'t>(body: &'t str, word: &str) -> Option<&'t str> {
    let word = word.trim();
    let (head, rest) = body.split_at_checked(word.len())?;
    let splits_a_word = head.ends_with(is_word_character) && rest.starts_with(is_word_character);
    (head.eq_ignore_ascii_case(word) && !splits_a_word).then_some(rest)
}

fn without_suffix<'t>(body: &'t str, word: &str) -> Option<&'t str> {
    let word = word.trim();
    let (rest, tail) = body.split_at_checked(body.len().checked_sub(word.len())?)?;
    let splits_a_word = rest.ends_with(is_word_character) && tail.starts_with(is_word_character);
    (tail.eq_ignore_ascii_case(word) && !splits_a_word).then_some(rest)
}
