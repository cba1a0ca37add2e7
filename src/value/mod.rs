//! Typed values, batches of them, exact sums and display formats. Knows no database and no file format.

mod batch;
mod data;
mod datum;
pub mod duration;
mod field;
pub mod format;
mod money;
mod operand;
pub mod read;
pub mod total;

pub use batch::{Arena, RowBatch, Slot};
pub use data::Data;
pub use datum::{Datum, Kind, Scalar, Value};
pub use field::{Branch, Field, Fields, Nest};
pub use format::{DisplayFormat, Locale};
pub use operand::{Operand, Operator};
