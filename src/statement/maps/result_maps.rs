//! The `resultMap` elements of every framework into [`ResultMaps`].

use std::collections::HashMap;

use super::compiler::{Compiled, Compiler, is_list};
use super::grammar::Framework;
use super::library::{Category, Declared};
use super::statements::names;
use super::xml::Element;
use crate::fault::{At, Fault};
use crate::statement::Unusable;
use crate::statement::results::map::{
    Cell, Column, Discriminator, Identity, Join, Lookup, Mapping, Property, ResultMap, ResultMaps,
};

/// The maps that one statement reaches, while they are gathered.
#[derive(Default)]
struct Gathered<'l> {
    maps: Vec<ResultMap>,
    /// By id and file, since two files may each have a map of one id.
    positions: HashMap<(&'l str, &'l str), usize>,
}

impl<'l> Compiler<'l> {
    pub(super) fn results(&mut self, root: &'l Declared) -> Compiled<ResultMaps> {
        let mut gathered = Gathered::default();
        self.named_map(root, &mut gathered)?;
        Ok(ResultMaps(gathered.maps))
    }

    fn referred_map(&mut self, name: &At<String>, from: &Declared, gathered: &mut Gathered<'l>) -> Compiled<usize> {
        let declared = self.find(Category::ResultMap, name, from)?;
        self.deeper(&name.place, |compiler| compiler.named_map(declared, gathered))
    }

    fn named_map(&mut self, declared: &'l Declared, gathered: &mut Gathered<'l>) -> Compiled<usize> {
        let key = (declared.id.as_str(), declared.element.place.file_name());
        if let Some(position) = gathered.positions.get(&key) {
            return Ok(*position);
        }
        // It takes its place first, since what it holds may refer back to it.
        let (position, mut map) = (gathered.maps.len(), empty_map(declared, &declared.element));
        gathered.maps.push(map.clone());
        gathered.positions.insert(key, position);
        self.inherit(declared, &mut map, gathered)?;
        self.finish_map(&declared.element, declared, &mut map, gathered)?;
        gathered.maps[position] = map;
        Ok(position)
    }

    /// Adds the properties of all that `declared` extends, and then its own.
    fn inherit(&mut self, declared: &'l Declared, map: &mut ResultMap, gathered: &mut Gathered<'l>) -> Compiled<()> {
        let mut line = vec![declared];
        while let Some(name) = self.optional(&line[0].element, "extends")? {
            let parent = self.find(Category::ResultMap, &name, line[0])?;
            self.spend(line.len(), &name.place)?;
            if line.iter().any(|heir| std::ptr::eq(*heir, parent)) {
                return Err(Fault::definition(format!("\"{}\" extends itself", parent.id)).at(&name.place).into());
            }
            line.insert(0, parent);
        }
        for ancestor in line {
            self.add_properties(&ancestor.element, ancestor, map, gathered)?;
            if let Some(group_by) = self.optional(&ancestor.element, "groupBy")? {
                map.identity = Identity::GroupBy(At { value: names(&group_by), place: group_by.place });
            }
        }
        Ok(())
    }

    /// An `association`, `collection` or `case` that holds its own mappings.
    fn inline_map(
        &mut self,
        element: &'l Element,
        owner: &'l Declared,
        inherited: &[Property],
        gathered: &mut Gathered<'l>,
    ) -> Compiled<usize> {
        self.spend(size_of_val(inherited), &element.place)?;
        let mut map = ResultMap { properties: inherited.to_vec(), ..empty_map(owner, element) };
        self.deeper(&element.place, |compiler| {
            compiler.add_properties(element, owner, &mut map, gathered)?;
            compiler.finish_map(element, owner, &mut map, gathered)
        })?;
        gathered.maps.push(map);
        Ok(gathered.maps.len() - 1)
    }

    fn add_properties(
        &mut self,
        element: &'l Element,
        owner: &'l Declared,
        map: &mut ResultMap,
        gathered: &mut Gathered<'l>,
    ) -> Compiled<()> {
        let arguments = element.children_named("constructor").flat_map(Element::children);
        let others = element.children().filter(|child| !["constructor", "discriminator"].contains(&&*child.name));
        for child in arguments.chain(others) {
            let mut name = None;
            for attribute in ["column", "name", "property"] {
                name = self.optional(child, attribute)?.or(name);
            }
            let name = name.ok_or_else(|| child.lacks("property"))?.trim().to_owned();
            self.spend(map.properties.len(), &child.place)?;
            let mapping = self.mapping(child, owner, map.properties.len(), gathered)?;
            let property = Property { name, place: child.place.clone(), is_id: child.name.starts_with("id"), mapping };
            match map.properties.iter_mut().find(|earlier| earlier.name == property.name) {
                Some(earlier) => *earlier = property,
                None => map.properties.push(property),
            }
        }
        Ok(())
    }

    fn mapping(
        &mut self,
        element: &'l Element,
        owner: &'l Declared,
        position: usize,
        gathered: &mut Gathered<'l>,
    ) -> Compiled<Mapping> {
        if let Some(result_set) = element.attribute("resultSet") {
            let fault = Fault::definition("only a procedure's first result set is read").at(&result_set.place);
            return Err(Unusable::Unmet(fault.help("use a join or a nested select")));
        }
        let is_list = match (element.name.as_str(), self.class_of(element, &["javaType"])) {
            ("collection", _) => true,
            ("association", _) => false,
            (_, class) => class.is_none_or(|class| is_list(&class)),
        };
        if let Some(name) = self.optional(element, "select")? {
            let statement = self.statement(self.find(Category::Statement, &name, owner)?, &name.place)?;
            let arguments = arguments_of(&self.required(element, "column")?)?;
            return Ok(Mapping::Lookup(Lookup { statement, arguments, is_list }));
        }
        let map = match self.optional(element, "resultMap")? {
            Some(name) => self.referred_map(&name, owner, gathered)?,
            None if ["association", "collection"].contains(&&*element.name) => {
                self.inline_map(element, owner, &[], gathered)?
            }
            None => return self.cell(element, owner, position).map(Mapping::Cell),
        };
        Ok(Mapping::Join(Join {
            map,
            is_list,
            prefix: self.text_of(element, "columnPrefix")?.trim().to_owned(),
            not_null: names(self.text_of(element, "notNullColumn")?.trim_matches(['{', '}'])),
        }))
    }

    fn cell(&mut self, element: &Element, owner: &Declared, position: usize) -> Compiled<Cell> {
        let index = match owner.framework {
            Framework::DotNet => self.parsed::<usize>(element, "columnIndex")?,
            _ => self.parsed::<std::num::NonZeroUsize>(element, "columnIndex")?.map(|from_one| from_one.get() - 1),
        };
        let column = match (self.optional(element, "column")?, index) {
            (_, Some(index)) if owner.framework == Framework::DotNet => Column::Index(index),
            (Some(name), _) => Column::Named(name.trim().to_owned()),
            (None, Some(index)) => Column::Index(index),
            (None, None) if owner.framework == Framework::Ibatis => Column::Index(position),
            (None, None) => Column::Named(self.required(element, "property")?.value),
        };
        let handler = self.optional(element, "typeHandler")?;
        let handler = handler.map(|name| self.handler(name.trim(), &name.place)).transpose()?.flatten();
        let null_value = element.attribute("nullValue").map(|value| self.expand(value)).transpose()?;
        Ok(Cell { column, handler, null_value: null_value.map(|value| value.value) })
    }

    /// Reads what a map does not inherit, and checks it as a whole.
    fn finish_map(
        &mut self,
        element: &'l Element,
        owner: &'l Declared,
        map: &mut ResultMap,
        gathered: &mut Gathered<'l>,
    ) -> Compiled<()> {
        map.check_group_by()?;
        // Without `groupBy` each row is one result, and .NET sets a nested map's object as a property of it.
        if owner.framework == Framework::DotNet && matches!(map.identity, Identity::Row) {
            for property in &mut map.properties {
                if let Mapping::Join(join) = &mut property.mapping {
                    join.is_list = false;
                }
            }
        }
        map.auto_mapping = self.parsed(element, "autoMapping")?;
        let Some(discriminator) = element.children_named("discriminator").next() else { return Ok(()) };
        let mut cases = Vec::new();
        for case in discriminator.children() {
            let position = match self.optional(case, "resultMap")? {
                Some(name) => self.referred_map(&name, owner, gathered)?,
                None if owner.framework != Framework::Mybatis => return Err(case.lacks("resultMap").into()),
                None => self.inline_map(case, owner, &map.properties, gathered)?,
            };
            cases.push((self.required(case, "value")?.value, position));
        }
        let cell = self.cell(discriminator, owner, 0)?;
        map.discriminator = Some(Discriminator { cell, place: discriminator.place.clone(), cases });
        Ok(())
    }
}

fn empty_map(owner: &Declared, element: &Element) -> ResultMap {
    ResultMap {
        id: owner.id.clone(),
        place: element.place.clone(),
        properties: Vec::new(),
        identity: if owner.framework == Framework::Mybatis { Identity::Ids } else { Identity::Row },
        is_mybatis: owner.framework == Framework::Mybatis,
        auto_mapping: None,
        discriminator: None,
    }
}

/// `id` for a bare value, or `{order=order_id, line=line_no}` for named ones.
fn arguments_of(columns: &At<String>) -> Compiled<Vec<(Option<String>, String)>> {
    if !columns.contains(['=', ',']) {
        return Ok(vec![(None, columns.trim().to_owned())]);
    }
    let pair = |pair: String| {
        let wrong = || Fault::definition(format!("\"{pair}\" is not parameter=column")).at(&columns.place);
        let (name, column) = pair.split_once('=').ok_or_else(wrong)?;
        Ok((Some(name.trim().to_owned()), column.trim().to_owned()))
    };
    names(columns.trim().trim_matches(['{', '}'])).into_iter().map(pair).collect()
}
