//! A node tree and parameters into SQL and binds.
//!
//! Nodes write text in which one character stands for each bound value, so that tags can cut and join it freely.
//! [`finish`] then reads that text as the database will, and cuts it at those characters.

mod adjacent;
mod escapes;
mod finish;
mod prepends;
mod scope;
mod substitute;
mod tags;

use std::borrow::Cow;

pub use adjacent::with_strings_joined;
pub use escapes::without_escapes;
pub use finish::{Pending, SqlWriter};
use scope::Variable;
pub use scope::{Argument, Naming, Scope, undeclared};

use super::Dialect;
use super::expr::{Evaluation, Expr};
use super::node::{Foreach, Node, Trim, Written};
use super::path::Path;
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
    scope.assign(Variable { name: "_databaseId".to_owned(), data, trusted: true });
    let mut builder = Builder { scope, binds: Vec::new(), prepends: prepends::Prepends::default() };
    let text = builder.body(nodes)?;
    builder.apply_late_binds()?;
    Ok((text, builder.binds))
}

struct Builder<'a> {
    scope: Scope<'a>,
    binds: Vec<Pending<'a>>,
    prepends: prepends::Prepends,
}

impl<'a> Builder<'a> {
    fn body(&mut self, nodes: &'a [Node]) -> Result<String> {
        let mut out = String::new();
        nodes.iter().try_for_each(|node| self.node(node, &mut out)).map(|()| out)
    }

    /// Writes nodes whose text goes before text that is already written, whose binds start at `first_bind`.
    fn body_before(&mut self, nodes: &'a [Node], first_bind: usize) -> Result<String> {
        let written = self.binds.len() - first_bind;
        let text = self.body(nodes)?;
        self.binds[first_bind..].rotate_left(written);
        Ok(text)
    }

    fn node(&mut self, node: &'a Node, out: &mut String) -> Result<()> {
        self.scope.spend(1)?;
        match node {
            Node::Text(text) => self.scope.spend(text.len()).map(|()| out.push_str(text)),
            Node::Bind(placeholder) => self.bind(placeholder, &placeholder.path.value, out),
            Node::ComputedBind(parts, placeholder) => self.computed_bind(parts, placeholder, out),
            Node::Substitute(expression) => self.substitute(expression, out),
            Node::Choose(branches) => self.choose(branches, out),
            Node::Trim(trim) => self.trim(trim, out),
            Node::Foreach(each) => self.foreach(each, out),
            Node::Tag(tag) => self.tag(tag, out),
            Node::Let(name, expression) => {
                let (data, trusted) = self.evaluate(expression)?;
                self.scope.assign(Variable { name: name.clone(), data, trusted });
                Ok(())
            }
        }
    }

    fn bind(&mut self, placeholder: &'a Placeholder, path: &Path, out: &mut String) -> Result<()> {
        let data = match placeholder.mode {
            Mode::Out | Mode::Return => Data::NULL,
            _ => self.value_to_bind(path).map_err(|fault| fault.at(&placeholder.path.place()))?,
        };
        self.scope.spend(size_of::<Pending<'_>>())?;
        let is_final = !placeholder.is_read() || *path != placeholder.path.value || self.scope.is_of_loop(path);
        self.binds.push(Pending { placeholder, data, is_final });
        out.push(BIND);
        Ok(())
    }

    fn value_to_bind(&self, path: &Path) -> Result<Data> {
        self.scope.keep(Cow::Borrowed(self.scope.get_single(path)?.data))
    }

    fn computed_bind(&mut self, parts: &'a [Node], placeholder: &'a Placeholder, out: &mut String) -> Result<()> {
        let mut text = String::new();
        for part in parts {
            match part {
                // It only chooses a value, and is no part of the SQL.
                Node::Substitute(expression) => text += &substitute::text_of(&self.evaluate(expression)?.0, true)?,
                _ => self.node(part, &mut text)?,
            }
        }
        let wrong =
            || blame(Fault::definition(format!("\"{text}\" is not the name of a parameter")), &placeholder.path);
        self.bind(placeholder, &Path::parse(&text).ok_or_else(wrong)?, out)
    }

    /// MyBatis reads the values of placeholders once all the tags have run, so a `bind` also counts before its place.
    fn apply_late_binds(&mut self) -> Result<()> {
        for position in 0..self.binds.len() {
            let Pending { placeholder, is_final, .. } = self.binds[position];
            if !is_final && self.scope.is_assigned(&placeholder.path.value) {
                let data = self.value_to_bind(&placeholder.path.value);
                self.binds[position].data = data.map_err(|fault| fault.at(&placeholder.path.place()))?;
            }
        }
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
        let first_bind = self.binds.len();
        let written = self.body(&trim.body)?;
        let mut body = written.trim();
        if body.is_empty() {
            return Ok(());
        }
        body = trim.prefix_overrides.iter().find_map(|word| without_prefix(body, word)).unwrap_or(body);
        body = trim.suffix_overrides.iter().find_map(|word| without_suffix(body, word)).unwrap_or(body);
        // The body may end in a line comment, whose line end was just trimmed.
        let end = if written[written.trim_end().len()..].contains('\n') { "\n" } else { " " };
        out.extend([&self.body_before(&trim.prefix, first_bind)?, " ", body, end, &self.body(&trim.suffix)?]);
        Ok(())
    }

    fn foreach(&mut self, each: &'a Foreach, out: &mut String) -> Result<()> {
        let (collection, trusted) = match &each.collection.value {
            Expr::Path(path) if path.is_whole_parameter() => {
                let found = self.scope.get(path)?;
                (self.scope.keep(Cow::Borrowed(found.data))?, found.trusted)
            }
            _ => self.evaluate(&each.collection)?,
        };
        let items = items_of(collection, each.nullable).map_err(|fault| blame(fault, &each.collection))?;
        if items.is_empty() {
            return Ok(());
        }
        self.scope.spend(items.len())?;
        out.push_str(&self.body(&each.open)?);
        let mut is_first = true;
        for (index, item) in items {
            let named = [(&each.index, index), (&each.item, item)].into_iter();
            self.scope.enter(named.filter_map(|(name, data)| Some(Variable { name: name.clone()?, data, trusted })));
            let first_bind = self.binds.len();
            let body = self.body(&each.body)?;
            self.scope.leave();
            if !body.trim().is_empty() {
                let separator = if std::mem::take(&mut is_first) { &[] } else { &each.separator[..] };
                out.extend([self.body_before(separator, first_bind)?, body]);
            }
        }
        out.push_str(&self.body(&each.close)?);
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
