//! Matches result maps to columns, and works out the shape of their objects.

use std::collections::HashSet;
use std::sync::Arc;

use indexmap::IndexSet;
use jiff::civil::{Time, date};

use super::losses::{EqualRows, Seen};
use super::map::{Cell, Column, Identity, Join, Lookup, Mapping, Property, ResultMap, ResultMaps};
use super::members::{add_member, bind_every_column, nested};
use super::object::{Form, Shape};
use super::plan::{Fetch, JoinRead, LookupRead, Mapper, Read, Switch, argument_of};
use crate::fault::{Fault, Result, suggest};
use crate::limits;
use crate::statement::Statement;
use crate::statement::compare::{convert, parse_number};
use crate::value::{Field, Kind, Scalar};

/// Properties of one plan, each as often as maps reach it. Maps that refer to each other can multiply them.
const PROPERTIES: usize = 100_000;

pub fn bind(statement: &Statement, columns: &[Field], shape: &mut Shape, fetch: &mut dyn Fetch) -> Result<Mapper> {
    bind_within(statement, columns, shape, fetch, &mut Effort::default())
}

#[derive(Default)]
struct Effort {
    properties: usize,
    depth: usize,
}

fn bind_within(
    statement: &Statement,
    columns: &[Field],
    shape: &mut Shape,
    fetch: &mut dyn Fetch,
    effort: &mut Effort,
) -> Result<Mapper> {
    let Some(maps) = &statement.results else { return Ok(bind_every_column(columns, shape)) };
    let (have_joins, open, claimed, prefixes) = (maps.have_joins(), Vec::new(), HashSet::new(), HashSet::new());
    let mut binder = Binder { maps, have_joins, columns, fetch: None, effort, open, claimed, prefixes };
    // A first pass finds the columns that some map names, which automatic mapping must leave alone.
    binder.map(0, "", &mut Shape::default())?;
    let mapper = Binder { fetch: Some(fetch), ..binder }.map(0, "", shape)?;
    Ok(Mapper { equal_rows: EqualRows::of(&mapper), ..mapper })
}

/// The columns that a statement's maps name, for a procedure that has returned no row and so no names.
pub fn expected_columns(statement: &Statement) -> Vec<Field> {
    let names = statement.results.iter().flat_map(ResultMaps::column_names);
    names.collect::<IndexSet<_>>().into_iter().map(|name| Field::new(name, None)).collect()
}

struct Binder<'a> {
    maps: &'a ResultMaps,
    have_joins: bool,
    columns: &'a [Field],
    /// Absent in the first pass.
    fetch: Option<&'a mut dyn Fetch>,
    effort: &'a mut Effort,
    /// The maps that are being bound, each with its column prefix.
    open: Vec<(usize, String)>,
    /// The columns that maps name, and the prefixes that they have.
    claimed: HashSet<usize>,
    prefixes: HashSet<String>,
}

impl Binder<'_> {
    fn map(&mut self, position: usize, prefix: &str, shape: &mut Shape) -> Result<Mapper> {
        let map = &self.maps.0[position];
        self.effort.properties += map.properties.len() + 1;
        if self.effort.properties > PROPERTIES || self.effort.depth == limits::XML_DEPTH {
            let limits = format!("{PROPERTIES} properties or {} levels", limits::XML_DEPTH);
            return Err(Fault::definition(format!("its result maps expand past the limit of {limits}")).at(&map.place));
        }
        self.effort.depth += 1;
        self.open.push((position, prefix.to_owned()));
        let mut mapper = Mapper { map: position, ..Mapper::default() };
        for property in &map.properties {
            self.property(map, property, prefix, shape, &mut mapper).map_err(|fault| fault.at(&property.place))?;
        }
        let named = mapper.values.len();
        if map.is_mybatis && map.auto_mapping.unwrap_or(!self.have_joins) {
            self.map_the_rest(prefix, shape, &mut mapper);
        }
        mapper.key = self.key(map, &mapper.values, named, shape);
        mapper.lacks_id = map.is_mybatis && self.have_joins && !self.reads_an_id(map, prefix);
        mapper.switch = self.switch(map, prefix, shape)?;
        self.open.pop();
        self.effort.depth -= 1;
        Ok(mapper)
    }

    fn property(
        &mut self,
        map: &ResultMap,
        property: &Property,
        prefix: &str,
        shape: &mut Shape,
        mapper: &mut Mapper,
    ) -> Result<()> {
        match &property.mapping {
            Mapping::Cell(cell) => match self.read(cell, prefix) {
                Ok((read, kind)) => {
                    self.claimed.insert(read.column);
                    let form = Form::Value { kind, read: read.clone() };
                    mapper.values.push((add_member(shape, &property.name, form), read));
                }
                Err(_) if map.is_mybatis => {}
                Err(missing) => return Err(missing.context(format!("result map \"{}\"", map.id))),
            },
            Mapping::Join(join) => mapper.joins.extend(self.join(join, &property.name, prefix, shape)?),
            Mapping::Lookup(lookup) => {
                mapper.lookups.extend(self.lookup(map, lookup, &property.name, prefix, shape)?)
            }
        }
        Ok(())
    }

    fn column(&self, prefix: &str, name: &str) -> Result<usize> {
        let wanted = format!("{prefix}{}", name.trim_matches(['`', '"']));
        let names = || self.columns.iter().map(|field| field.name.as_str());
        let folded = wanted.to_lowercase();
        names()
            .position(|own| own == wanted)
            .or_else(|| names().position(|own| own.to_lowercase() == folded))
            .ok_or_else(|| {
                let hint = suggest(&wanted, "The statement returns", names());
                Fault::definition(format!("there is no column \"{wanted}\"")).help(hint)
            })
    }

    fn read(&self, cell: &Cell, prefix: &str) -> Result<(Read, Option<Kind>)> {
        let column = match &cell.column {
            Column::Named(name) => self.column(prefix, name)?,
            Column::Index(index) => *index,
        };
        let field = self.columns.get(column).ok_or_else(|| {
            Fault::definition(format!(
                "it reads column {}, but the statement returns {}",
                column + 1,
                self.columns.len()
            ))
        })?;
        let kind = cell.handler.as_ref().map_or(field.kind, |handler| Some(handler.kind));
        let null_value = cell.null_value.as_ref().map_or(Scalar::Null, |text| {
            let typed = kind.map_or_else(|| parse_number(text), |kind| convert(text, kind));
            typed.unwrap_or_else(|| Scalar::Text(text.clone()))
        });
        Ok((Read { column, handler: cell.handler.clone(), null_value }, kind))
    }

    fn map_the_rest(&self, prefix: &str, shape: &mut Shape, mapper: &mut Mapper) {
        for (column, field) in self.columns.iter().enumerate() {
            let Some(name) = strip_prefix(&field.name, prefix) else { continue };
            let is_taken = |(member, _): &(usize, Read)| shape.members[*member].name.eq_ignore_ascii_case(name);
            let is_further_in =
                |inner: &String| inner.len() > prefix.len() && strip_prefix(&field.name, inner).is_some();
            if !self.claimed.contains(&column)
                && !self.prefixes.iter().any(is_further_in)
                && !mapper.values.iter().any(is_taken)
            {
                let form = Form::Value { kind: field.kind, read: Read::plain(column) };
                mapper.values.push((add_member(shape, name, form), Read::plain(column)));
            }
        }
    }

    fn reads_an_id(&self, map: &ResultMap, prefix: &str) -> bool {
        let is_read = |mapping: &Mapping| matches!(mapping, Mapping::Cell(cell) if self.read(cell, prefix).is_ok());
        map.properties.iter().any(|property| property.is_id && is_read(&property.mapping))
    }

    /// The first `named` of `values` are the map's own properties.
    fn key(&self, map: &ResultMap, values: &[(usize, Read)], named: usize, shape: &Shape) -> Vec<usize> {
        let columns_where = |wanted: &dyn Fn(&str) -> bool| -> Vec<usize> {
            let own = values[..named].iter().filter(|(member, _)| wanted(&shape.members[*member].name));
            own.map(|(_, read)| read.column).collect()
        };
        match &map.identity {
            Identity::GroupBy(names) => columns_where(&|name| names.iter().any(|own| own.eq_ignore_ascii_case(name))),
            Identity::Ids if self.have_joins => {
                let ids = columns_where(&|name| map.properties.iter().any(|own| own.is_id && own.name == name));
                let all = if named > 0 { &values[..named] } else { values };
                if ids.is_empty() { all.iter().map(|(_, read)| read.column).collect() } else { ids }
            }
            _ => Vec::new(),
        }
    }

    fn switch(&mut self, map: &ResultMap, prefix: &str, shape: &mut Shape) -> Result<Option<Switch>> {
        let Some(discriminator) = &map.discriminator else { return Ok(None) };
        let (read, _) = self.read(&discriminator.cell, prefix).map_err(|fault| fault.at(&discriminator.place))?;
        let mut cases = Vec::new();
        for (value, position) in &discriminator.cases {
            if !self.open.contains(&(*position, prefix.to_owned())) {
                cases.push((value.clone(), self.map(*position, prefix, shape)?));
            }
        }
        Ok(Some((read, cases)))
    }

    /// `None` for a reference back to a parent, and for a map whose columns the statement does not select.
    fn join(&mut self, join: &Join, name: &str, outer_prefix: &str, shape: &mut Shape) -> Result<Option<JoinRead>> {
        let prefix = format!("{outer_prefix}{}", join.prefix);
        let leads_back = join.prefix.is_empty() && self.open.iter().any(|(open, _)| *open == join.map);
        if leads_back || !self.columns.iter().any(|field| strip_prefix(&field.name, &prefix).is_some()) {
            return Ok(None);
        }
        self.prefixes.insert(prefix.clone());
        let (member, mapper) = nested(shape, name, (join.is_list, false), |inner| self.map(join.map, &prefix, inner))?;
        let not_null = match join.not_null.is_empty() {
            true => mapper.columns(),
            false => join.not_null.iter().map(|name| self.column(&prefix, name)).collect::<Result<_>>()?,
        };
        let (name, is_list) = (name.to_owned(), join.is_list);
        Ok(member.map(|member| JoinRead { member, name, is_list, is_replaced: Seen::default(), mapper, not_null }))
    }

    fn lookup(
        &mut self,
        map: &ResultMap,
        lookup: &Lookup,
        name: &str,
        prefix: &str,
        shape: &mut Shape,
    ) -> Result<Option<LookupRead>> {
        let found = lookup.arguments.iter().map(|(name, column)| Ok((name.clone(), self.column(prefix, column)?)));
        let arguments: Vec<_> = match found.collect::<Result<_>>() {
            Err(_) if map.is_mybatis && lookup.arguments.len() == 1 => return Ok(None),
            found => found?,
        };
        let Some(fetch) = self.fetch.as_deref_mut() else { return Ok(None) };
        let statement = Arc::clone(&lookup.statement);
        let example = argument_of(&arguments, |column| example_of(self.columns[column].kind));
        let mut columns = fetch.describe(&statement, &example)?;
        if columns.is_empty() {
            columns = fetch.fetch(&statement, &example)?.fields.clone();
        }
        let columns_are_expected = columns.is_empty();
        if columns_are_expected {
            columns = expected_columns(&statement);
        }
        if columns.is_empty() {
            let fault = Fault::definition("its columns cannot be known before it returns a row");
            return Err(statement.blame(fault.help("give it a resultMap that names them")));
        }
        let (member, mapper) = nested(shape, name, (lookup.is_list, true), |inner| {
            inner.is_single_value = statement.gives_single_values && statement.results.is_none();
            let wanted = if inner.is_single_value { &columns[..columns.len().min(1)] } else { &columns };
            bind_within(&statement, wanted, inner, fetch, self.effort).map_err(|fault| statement.blame(fault))
        })?;
        let (needs_every_argument, is_list) = (!map.is_mybatis, lookup.is_list);
        Ok(member.map(|member| LookupRead {
            member,
            statement,
            arguments,
            needs_every_argument,
            is_list,
            mapper,
            columns,
            columns_are_expected,
        }))
    }
}

fn strip_prefix<'n>(name: &'n str, prefix: &str) -> Option<&'n str> {
    name.split_at_checked(prefix.len()).filter(|(head, _)| head.eq_ignore_ascii_case(prefix)).map(|(_, rest)| rest)
}

/// Stands in for a column's value while a nested select is only prepared.
fn example_of(kind: Option<Kind>) -> Scalar {
    match kind {
        None | Some(Kind::Int | Kind::Decimal | Kind::Float) => Scalar::Int(0),
        Some(Kind::Bool) => Scalar::Bool(false),
        Some(Kind::Text | Kind::Duration | Kind::Money) => Scalar::Text("0".to_owned()),
        Some(Kind::Bytes) => Scalar::Bytes(Vec::new()),
        Some(Kind::Time) => Scalar::Time(Time::midnight()),
        Some(Kind::Date | Kind::DateTime | Kind::Instant) => Scalar::Date(date(2000, 1, 1)),
    }
}
