//! What a statement hands to a source.

use std::fmt;
use std::time::Duration;

use super::scan::BIND;
use crate::value::{Kind, Scalar};

/// SQL that is ready to send, cut at its placeholders so that a `?` in the text is never taken for one.
#[derive(Clone, Debug, PartialEq)]
pub struct Sql {
    /// One more than `binds`. No cut lies inside a quote or a comment.
    pub pieces: Vec<String>,
    pub binds: Vec<Bind>,
    /// A stored procedure, whose rows are its first result set, the cursor that it opens, or its output parameters.
    pub procedure: bool,
    pub timeout: Option<Duration>,
    pub fetch_size: Option<u32>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Bind {
    pub value: Scalar,
    /// The declared type of the parameter or placeholder, which a NULL cannot show by itself.
    pub kind: Option<Kind>,
    /// A procedure's OUT or INOUT parameter, under this name.
    pub output: Option<String>,
}

impl Sql {
    pub fn plain(text: impl Into<String>) -> Self {
        Self { pieces: vec![text.into()], binds: Vec::new(), procedure: false, timeout: None, fetch_size: None }
    }

    /// The text with a [`BIND`] for each bind.
    pub(super) fn marked_text(&self) -> String {
        self.pieces.join(BIND.encode_utf8(&mut [0; 4]))
    }

    /// The same settings on another marked text, which takes as many of `binds` as it has marks.
    pub(super) fn with_text(&self, text: &str, binds: impl IntoIterator<Item = Bind>) -> Self {
        let pieces: Vec<String> = text.split(BIND).map(str::to_owned).collect();
        Self { binds: binds.into_iter().take(pieces.len() - 1).collect(), pieces, ..*self }
    }
}

/// The text with `?` for each bind.
impl fmt::Display for Sql {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.pieces.join("?"))
    }
}
