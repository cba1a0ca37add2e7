//! Values that outlast a process, and that all daemons share.

use futures_util::future::BoxFuture;

use crate::fault::Result;

/// The ledger, as far as delivery needs it.
pub trait KeyStore: Send + Sync {
    fn get<'a>(&'a self, name: &'a str) -> BoxFuture<'a, Result<Option<String>>>;

    fn put<'a>(&'a self, name: &'a str, value: &'a str) -> BoxFuture<'a, Result<()>>;

    /// The value that is stored, which is `value` if there was none.
    fn get_or_put<'a>(&'a self, name: &'a str, value: &'a str) -> BoxFuture<'a, Result<String>>;
}
