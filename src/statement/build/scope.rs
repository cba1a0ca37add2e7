//! The values that a statement can see while it is built, and the limit on its work.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::HashSet;

use indexmap::IndexMap;

use crate::fault::{Fault, Result, suggest};
use crate::limits;
use crate::project::{ByteCount, Params};
use crate::statement::path::{Path, Step};
use crate::value::{Data, Scalar};

static NULL: Data = Data::NULL;

/// What a statement is given: an object of named values or, as Java callers may, one bare value or list.
#[derive(Clone, Debug)]
pub struct Argument {
    pub data: Data,
    /// The names whose values may be substituted as text whatever they hold.
    pub trusted: HashSet<String>,
    /// What `isParameterPresent` asks. A report whose parameters are all left out passes none.
    is_present: bool,
}

impl From<Data> for Argument {
    fn from(data: Data) -> Self {
        Self { is_present: !data.is_null(), data, trusted: HashSet::new() }
    }
}

impl From<&Params> for Argument {
    fn from(params: &Params) -> Self {
        let is_present = params.values.values().any(|data| !matches!(data, Data::Unset(_)));
        Self { data: Data::Map(params.values.clone()), trusted: params.trusted.clone(), is_present }
    }
}

/// How a statement takes names that its argument does not have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Naming {
    /// They are faults.
    Strict,
    /// They are NULL, as in a Java map.
    Lenient,
    /// The same, and the statement calls its only parameter by its own name.
    Named,
    /// The statement is declared to take one bare value, for which any name stands.
    Bare,
}

impl Naming {
    /// Whether `name` stands for the only parameter, whatever that is called.
    pub fn means_lone(self, name: &str) -> bool {
        match self {
            Self::Strict => false,
            Self::Lenient => matches!(name, "value" | "param1" | "arg0" | "list" | "array" | "collection"),
            Self::Named => matches!(name, "param1" | "arg0" | "list" | "array" | "collection"),
            Self::Bare => true,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Found<'a> {
    pub data: &'a Data,
    pub trusted: bool,
}

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub data: Data,
    pub trusted: bool,
}

pub struct Scope<'a> {
    argument: &'a Argument,
    naming: Naming,
    /// From `bind`, each name once.
    assigned: IndexMap<String, Variable>,
    /// For each open `foreach`, its item and index, and what `bind` has assigned for that item. The innermost is last.
    frames: Vec<Vec<Variable>>,
    /// The list of each open `iterate`, and the item that it has reached. The innermost is last.
    pub loops: Vec<(&'a [Data], usize)>,
    spent: Cell<usize>,
}

impl<'a> Scope<'a> {
    pub fn new(argument: &'a Argument, naming: Naming) -> Self {
        Self { argument, naming, assigned: IndexMap::new(), frames: Vec::new(), loops: Vec::new(), spent: Cell::new(0) }
    }

    /// A `bind`. It outlasts the loop that it is in, unless it replaces the loop's own item.
    pub fn assign(&mut self, variable: Variable) {
        let is_item = self.in_frames(&variable.name).is_some() && !self.assigned.contains_key(&variable.name);
        if let Some(frame) = self.frames.last_mut() {
            frame.retain(|own| own.name != variable.name);
            frame.push(variable.clone());
        }
        if !is_item {
            self.assigned.insert(variable.name.clone(), variable);
        }
    }

    /// Begins one item of a `foreach`.
    pub fn enter(&mut self, variables: impl Iterator<Item = Variable>) {
        self.frames.push(variables.collect());
    }

    pub fn leave(&mut self) {
        self.frames.pop();
    }

    fn in_frames(&self, name: &str) -> Option<&Variable> {
        self.frames.iter().flatten().rfind(|variable| variable.name == name)
    }

    pub fn is_of_loop(&self, path: &Path) -> bool {
        path.root().is_some_and(|root| self.in_frames(root).is_some())
    }

    pub fn is_assigned(&self, path: &Path) -> bool {
        path.root().is_some_and(|root| self.assigned.contains_key(root))
    }

    /// The same as [`Self::get`], where one value is wanted: `_parameter` is then the only parameter.
    pub fn get_single(&self, path: &Path) -> Result<Found<'_>> {
        match self.lone() {
            Some(lone) if path.is_whole_parameter() => Ok(lone),
            None if path.is_whole_parameter() && !self.has_argument() => Ok(Found { data: &NULL, trusted: true }),
            _ => self.get(path),
        }
    }

    /// Java would call a getter on such a value, which only Java can do.
    fn refuse_property_of_value(&self, path: &Path) -> Result<()> {
        // Any name may stand for a bare value, so that says nothing of what the statement expects.
        if self.naming == Naming::Bare || !matches!(self.argument.data, Data::Map(_)) {
            return Ok(());
        }
        for length in (1..path.0.len()).take(limits::EXPRESSION_DEPTH) {
            if let (Some(found), Step::Key(property)) = (self.find(&path.0[..length]), &path.0[length])
                && matches!(found.data, Data::Scalar(value) if !value.is_null())
            {
                let owner = Path(path.0[..length].to_vec());
                return Err(Fault::definition(format!("\"{owner}\" is a single value, and has no \"{property}\""))
                    .help(format!("declare the parameter \"{path}\" in place of \"{owner}\"")));
            }
        }
        Ok(())
    }

    /// The value at `path`, which is NULL if there is none and the statement allows that.
    pub fn get(&self, path: &Path) -> Result<Found<'_>> {
        match (self.find(&path.0), &self.argument.data) {
            (Some(found), _) => Ok(found),
            (None, Data::Map(entries)) if self.naming == Naming::Strict => {
                let name = path.to_string();
                Err(undeclared(&name, entries.keys()))
            }
            (None, _) if path.0.contains(&Step::Current) && self.loops.is_empty() => {
                Err(Fault::definition(format!("{path} is outside an <iterate> over its list")))
            }
            (None, _) => self.refuse_property_of_value(path).map(|()| Found { data: &NULL, trusted: true }),
        }
    }

    pub fn find(&self, steps: &[Step]) -> Option<Found<'_>> {
        if let [Step::Key(name), rest @ ..] = steps
            && let Some(variable) = self.in_frames(name).or_else(|| self.assigned.get(name))
        {
            return Some(Found { data: self.descend(&variable.data, rest)?, trusted: variable.trusted });
        }
        self.find_in_argument(steps)
    }

    pub fn find_in_argument(&self, steps: &[Step]) -> Option<Found<'a>> {
        let whole = Found { data: &self.argument.data, trusted: false };
        let (start, rest) = match steps {
            [Step::Key(name), rest @ ..] => match self.named(steps) {
                Some(named) => named,
                None if name == "_parameter" => {
                    (self.lone().filter(|_| self.naming == Naming::Bare).unwrap_or(whole), rest)
                }
                None if !matches!(whole.data, Data::Map(_)) => (whole, rest),
                None if self.naming.means_lone(name) => (self.lone().filter(|lone| self.fits(name, lone.data))?, rest),
                None => return None,
            },
            _ => (self.lone().unwrap_or(whole), steps),
        };
        Some(Found { data: self.descend(start.data, rest)?, ..start })
    }

    /// The parameter that `steps` begin with, and the steps after it. A report may declare a name with dots.
    fn named<'p>(&self, steps: &'p [Step]) -> Option<(Found<'a>, &'p [Step])> {
        let Data::Map(entries) = &self.argument.data else { return None };
        let (mut name, mut longest) = (String::new(), None);
        for (position, step) in steps.iter().enumerate().take(limits::EXPRESSION_DEPTH) {
            let Step::Key(key) = step else { break };
            name.extend([if position == 0 { "" } else { "." }, key]);
            if let Some((name, data)) = entry(entries, &name) {
                longest = Some((Found { data, trusted: self.argument.trusted.contains(name) }, &steps[position + 1..]));
            }
        }
        longest
    }

    /// The names for a list do not stand for a single value.
    fn fits(&self, name: &str, lone: &Data) -> bool {
        self.naming == Naming::Bare || !matches!((name, lone), ("list" | "array" | "collection", Data::Scalar(_)))
    }

    fn lone(&self) -> Option<Found<'a>> {
        match &self.argument.data {
            Data::Map(entries) => {
                let (name, data) = entries.first().filter(|_| entries.len() == 1)?;
                Some(Found { data, trusted: self.argument.trusted.contains(name) })
            }
            data => Some(Found { data, trusted: false }),
        }
    }

    fn descend<'d>(&self, start: &'d Data, steps: &[Step]) -> Option<&'d Data> {
        steps.iter().try_fold(start, |data, step| match (data, step) {
            (Data::Map(entries), Step::Key(key)) => entry(entries, key).map(|(_, data)| data),
            (Data::List(items), Step::Index(index)) => items.get(*index),
            (Data::List(items), Step::Current) => {
                items.get(self.loops.iter().rfind(|(list, _)| std::ptr::eq(*list, items.as_slice()))?.1)
            }
            (Data::Unset(_), Step::Index(_)) => Some(data),
            _ => None,
        })
    }

    /// Whether the statement was given anything at all.
    pub fn has_argument(&self) -> bool {
        self.argument.is_present
    }

    /// Counts bytes written and steps taken, so that loops within loops end quickly.
    pub fn spend(&self, amount: usize) -> Result<()> {
        self.spent.set(self.spent.get().saturating_add(amount));
        if self.spent.get() <= limits::EXPANDED_BYTES {
            return Ok(());
        }
        let limit = ByteCount(limits::EXPANDED_BYTES as u64);
        Err(Fault::definition(format!("with these parameters it expands past the limit of {limit}")))
    }

    pub fn spend_on(&self, data: &Data) -> Result<()> {
        match data {
            Data::Scalar(Scalar::Text(text)) => self.spend(text.len() + 1),
            Data::List(items) => items.iter().try_for_each(|item| self.spend_on(item)),
            Data::Map(entries) => entries.values().try_for_each(|item| self.spend_on(item)),
            _ => self.spend(1),
        }
    }

    /// Takes a copy of a value, and counts it as work.
    pub fn keep(&self, data: Cow<'_, Data>) -> Result<Data> {
        self.spend_on(&data).map(|()| data.into_owned())
    }
}

/// Databases change the case of the columns that become parameters, so case counts only between two that match.
fn entry<'d>(entries: &'d IndexMap<String, Data>, name: &str) -> Option<(&'d String, &'d Data)> {
    entries.get_key_value(name).or_else(|| entries.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)))
}

pub fn undeclared<S: AsRef<str>>(name: &str, declared: impl IntoIterator<Item = S>) -> Fault {
    let known = suggest(name, "The parameters are", declared);
    Fault::definition(format!("there is no parameter \"{name}\""))
        .help(format!("{known} Declare it in the report's [params]: {name} = {{ type = \"text\" }}"))
}
