//! Finished files to a destination.
//!
//! Delivery has two halves with the ledger between them. [`pack`] settles all that belongs to one run, such as paths,
//! recipients and the Message-ID, into [`Parcel`]s that hold no secret. A [`Sender`] sends a parcel, perhaps days later
//! and from another machine, with the credentials of that day. Sending a parcel twice is always safe.
//!
//! Each kind of destination implements the trait in `destination`, and `parcel` lists them.

mod checker;
mod compress;
mod content;
mod destination;
mod disk;
mod entry;
mod file;
mod keep;
mod key_store;
mod link;
mod mail;
mod names;
mod net;
mod notify;
mod oauth2;
mod packing;
mod parcel;
mod pool;
#[cfg(feature = "s3")]
mod s3;
mod sender;
#[cfg(feature = "sftp")]
mod sftp;
mod sign_ins;
mod webhook;

use checker::Checker;
pub use destination::Limit;
use destination::{Destination, Refusals};
pub use key_store::KeyStore;
pub use mail::{check_config, check_on_failure};
pub use notify::check_url;
pub use packing::{ComposedBody, Packing, RenderedFile, media_type};
pub use parcel::{Parcel, check, pack};
pub use sender::{SendContext, Sender};
