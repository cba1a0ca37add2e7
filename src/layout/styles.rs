//! The styles of one table.

use indexmap::IndexSet;

use super::{Role, Style};
use crate::project::Align;

/// Gives equal styles one id.
#[derive(Default)]
pub struct Styles(IndexSet<Style>);

impl Styles {
    pub fn id(&mut self, style: Style) -> u32 {
        self.0.insert_full(style).0 as u32
    }

    /// The style that only has a role.
    pub fn plain(&mut self, role: Role) -> u32 {
        self.id(Style { role, ..Style::default() })
    }

    pub fn header(&mut self, align: Align) -> u32 {
        self.id(Style { role: Role::Header, align: Some(align), ..Style::default() })
    }

    pub fn into_vec(self) -> Vec<Style> {
        self.0.into_iter().collect()
    }
}
