//! Result maps as they are written, before any column is known.

use std::sync::Arc;

use crate::fault::{At, Fault, Place, Result, suggest};
use crate::statement::Statement;
use crate::statement::handler::Handler;

/// A statement's own map, and after it all that it reaches. They refer to each other by position, even in circles.
#[derive(Debug)]
pub struct ResultMaps(pub Vec<ResultMap>);

impl ResultMaps {
    fn mappings(&self) -> impl Iterator<Item = &Mapping> {
        self.0.iter().flat_map(|map| &map.properties).map(|property| &property.mapping)
    }

    pub fn have_joins(&self) -> bool {
        self.mappings().any(|mapping| matches!(mapping, Mapping::Join(_)))
    }

    pub fn have_lookups(&self) -> bool {
        self.mappings().any(|mapping| matches!(mapping, Mapping::Lookup(_)))
    }

    pub fn column_names(&self) -> impl Iterator<Item = &str> {
        let switches = self.0.iter().filter_map(|map| Some(&map.discriminator.as_ref()?.cell));
        let of_properties = self.mappings().flat_map(|mapping| match mapping {
            Mapping::Cell(cell) => cell.column_name().into_iter().collect(),
            Mapping::Lookup(lookup) => lookup.arguments.iter().map(|(_, column)| column.as_str()).collect(),
            Mapping::Join(_) => Vec::new(),
        });
        of_properties.chain(switches.filter_map(Cell::column_name))
    }

    /// Whether several rows may make one object.
    pub fn group_rows(&self) -> bool {
        let have_joins = self.have_joins();
        self.0.iter().any(|map| matches!(map.identity, Identity::GroupBy(_)) || (map.is_mybatis && have_joins))
    }
}

#[derive(Clone, Debug)]
pub struct ResultMap {
    pub id: String,
    pub place: Place,
    pub properties: Vec<Property>,
    pub identity: Identity,
    /// MyBatis passes over columns that a result lacks, and maps those that it was not told about.
    pub is_mybatis: bool,
    pub auto_mapping: Option<bool>,
    pub discriminator: Option<Discriminator>,
}

impl ResultMap {
    pub fn check_group_by(&self) -> Result<()> {
        let Identity::GroupBy(names) = &self.identity else { return Ok(()) };
        let cells = self.properties.iter().filter(|property| matches!(property.mapping, Mapping::Cell(_)));
        let known = cells.map(|property| &property.name);
        match names.iter().find(|name| !known.clone().any(|own| own.eq_ignore_ascii_case(name))) {
            Some(name) => Err(Fault::definition(format!("`groupBy` names \"{name}\", which is not a property"))
                .at(&names.place)
                .help(suggest(name, "The map has", known))),
            None => Ok(()),
        }
    }
}

/// What makes two rows the same object.
#[derive(Clone, Debug)]
pub enum Identity {
    /// Nothing.
    Row,
    /// These properties.
    GroupBy(At<Vec<String>>),
    /// In a statement with joins: the `id` properties, or all of them if there are none.
    Ids,
}

#[derive(Clone, Debug)]
pub struct Property {
    pub name: String,
    pub place: Place,
    pub is_id: bool,
    pub mapping: Mapping,
}

#[derive(Clone, Debug)]
pub enum Mapping {
    Cell(Cell),
    Join(Join),
    Lookup(Lookup),
}

/// One value of the row.
#[derive(Clone, Debug)]
pub struct Cell {
    pub column: Column,
    pub handler: Option<Arc<Handler>>,
    /// Stands in for NULL.
    pub null_value: Option<String>,
}

impl Cell {
    fn column_name(&self) -> Option<&str> {
        match &self.column {
            Column::Named(name) => Some(name),
            Column::Index(_) => None,
        }
    }
}

#[derive(Clone, Debug)]
pub enum Column {
    Named(String),
    /// From zero.
    Index(usize),
}

/// Objects from other columns of the same rows.
#[derive(Clone, Debug)]
pub struct Join {
    pub map: usize,
    pub is_list: bool,
    pub prefix: String,
    /// A row holds an object when any of these columns has a value. Without them, any column of the map will do.
    pub not_null: Vec<String>,
}

/// Objects from a nested select.
#[derive(Clone, Debug)]
pub struct Lookup {
    pub statement: Arc<Statement>,
    /// Parameter names with their columns. A lone column has no name.
    pub arguments: Vec<(Option<String>, String)>,
    pub is_list: bool,
}

#[derive(Clone, Debug)]
pub struct Discriminator {
    pub cell: Cell,
    pub place: Place,
    /// Values, each with the map to use instead.
    pub cases: Vec<(String, usize)>,
}
