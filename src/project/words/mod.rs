//! The words that reportd itself writes into a document.

/// The words of one language.
#[derive(Clone, Debug, Default)]
pub struct Words {}

impl Words {
    /// As BCP 47 writes it. `None` when the report names no language.
    pub fn language(&self) -> Option<&str> {
        None
    }

    pub fn is_right_to_left(&self) -> bool {
        false
    }
}
