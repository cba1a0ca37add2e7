//! Values with structure: parameters, and the objects of a nested result.

use indexmap::IndexMap;

use super::{Kind, Scalar};

#[derive(Clone, Debug, PartialEq)]
pub enum Data {
    Scalar(Scalar),
    /// An optional parameter that was not given. It acts as NULL, and keeps its type for binding.
    Unset(Kind),
    List(Vec<Data>),
    Map(IndexMap<String, Data>),
}

impl Data {
    pub const NULL: Self = Self::Scalar(Scalar::Null);

    pub fn text(text: impl Into<String>) -> Self {
        Self::Scalar(Scalar::Text(text.into()))
    }

    pub fn is_null(&self) -> bool {
        matches!(self, Self::Unset(_) | Self::Scalar(Scalar::Null))
    }
}

impl From<Scalar> for Data {
    fn from(scalar: Scalar) -> Self {
        Self::Scalar(scalar)
    }
}
