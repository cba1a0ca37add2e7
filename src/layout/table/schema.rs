//! What the formats that programs read are told of a section's columns and nesting.

use crate::document::{DataColumn, Schema};
use crate::fault::{At, Result};
use crate::layout::Context;
use crate::layout::column::Column;
use crate::layout::expression::Source;
use crate::layout::presentation::Presentation;
use crate::layout::windows::windows;
use crate::project::{Column as ColumnKeys, Format, WindowKind};
use crate::value::total::TotalKind;
use crate::value::{Branch, Fields};

/// The cells that follow a row's values, as its [`Schema`] describes them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ExtraCells {
    #[default]
    None,
    /// The keys by which the rows of a nested result are nested again.
    Keys,
    /// The texts of `labels` and `null`.
    Labels,
}

impl ExtraCells {
    pub fn of(format: Format) -> Self {
        match format {
            Format::Json | Format::Jsonl | Format::Xml => Self::Keys,
            Format::Txt => Self::Labels,
            _ => Self::None,
        }
    }
}

pub enum ExtraCell<'a> {
    /// The value of this hidden field.
    Key(usize),
    /// The value of this column, or the text that stands for it.
    Label(usize, Presentation<'a>),
}

pub fn describe<'a>(columns: &[Column<'a>], context: &Context<'a>) -> Result<(Schema, Vec<ExtraCell<'a>>)> {
    let (mut schema, mut extras) = (Schema::default(), Vec::new());
    let mut add = |extra| {
        extras.push(extra);
        columns.len() + extras.len() - 1
    };
    for (index, column) in columns.iter().enumerate() {
        let (mut described, presentation) = describe_column(column, context)?;
        let is_labelled = context.view.extra_cells == ExtraCells::Labels
            && (presentation.has_labels() || presentation.has_null_text());
        described.shown_at = if is_labelled { add(ExtraCell::Label(index, presentation)) } else { index };
        schema.columns.push(described);
    }
    if context.view.extra_cells == ExtraCells::Keys {
        let fields = context.fields;
        let owners: Vec<_> = columns.iter().map(|column| branch_of(&column.source, context)).collect();
        schema.parent_key = fields.nesting.first().map(|nest| add(ExtraCell::Key(nest.key)));
        schema.branches.extend(fields.branches.iter().enumerate().map(|(index, branch)| Branch {
            key: add(ExtraCell::Key(branch.key)),
            fields: (0..columns.len()).filter(|column| owners[*column] == Some(index)).collect(),
            ..branch.clone()
        }));
    }
    Ok((schema, extras))
}

fn describe_column<'a>(column: &Column<'a>, context: &Context<'a>) -> Result<(DataColumn, Presentation<'a>)> {
    let (keys, presentation, name, kind) = match column.source {
        Source::Field(index) => {
            let field = &context.fields.list[index];
            let (keys, presentation) = match column.keys {
                Some(keys) => (Some(keys), column.presentation.clone()),
                None => (keys_of_field(index, context), Presentation::of_field(context, index)?),
            };
            (keys, presentation, field.name.clone(), field.kind)
        }
        Source::Calculation(_) => {
            let lent = column.keys.and_then(|keys| keys.field.as_ref());
            let name = lent.map_or(&column.presentation.title, |name| &name.value);
            (column.keys, column.presentation.clone(), name.clone(), None)
        }
    };
    let described = DataColumn {
        name,
        kind,
        place: Some(keys.map_or(&context.section.place, |keys| &keys.place).clone()),
        shown_at: 0,
        format: presentation.format.clone(),
        width: keys.and_then(|keys| keys.width.as_ref()).map(|width| width.value),
        align: presentation.align,
        pad: keys.and_then(|keys| keys.pad).map(|pad| pad.0),
        cut: keys.is_some_and(|keys| keys.cut),
        total: keys.and_then(|keys| keys.total.as_ref()).map_or(Some(TotalKind::Sum), |total| total.plain()),
    };
    Ok((described, presentation))
}

/// In a layout that is no table, `columns` only says how fields are shown.
fn keys_of_field<'a>(field: usize, context: &Context<'a>) -> Option<&'a At<ColumnKeys>> {
    let mut plain = context.section.columns.iter().filter(|keys| keys.value.value.is_none());
    plain.find(|keys| keys.field.as_ref().and_then(|name| context.fields.position(name)) == Some(field))
}

/// The branch in whose objects a column's value lies. A computed one lies in the innermost list of its fields.
fn branch_of(source: &Source, context: &Context<'_>) -> Option<usize> {
    match source {
        Source::Field(field) => owner(*field, context.fields),
        Source::Calculation(calculation) => calculation.fields().filter_map(|field| list_of(field, context)).max(),
    }
}

fn owner(field: usize, fields: &Fields) -> Option<usize> {
    fields.branches.iter().position(|branch| branch.fields.contains(&field))
}

/// The list with whose objects a field changes. That of a window, such as `running`, follows what it is made from.
fn list_of(field: usize, context: &Context<'_>) -> Option<usize> {
    let Fields { list, branches, .. } = context.fields;
    let around = |branch| std::iter::successors(branch, |inner: &usize| branches[*inner].parent);
    let lists_around = |branch| around(branch).filter(|branch| branches[*branch].is_list);
    let mut all = windows(context.section, context.fields).into_iter();
    let branch = match all.find(|(window, _)| list[field].hidden && window.field_name() == list[field].name) {
        None => owner(field, context.fields),
        Some((window, _)) if window.kind == WindowKind::RowNumber => {
            (0..branches.len()).rev().max_by_key(|branch| lists_around(Some(*branch)).count())
        }
        Some((window, expression)) => branch_of(&Source::new(&window.term, &expression, context).ok()?, context),
    };
    lists_around(branch).next()
}
