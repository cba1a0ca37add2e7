//! The ledger that the config's `state` names.

use std::path::Path;

use futures_util::future::BoxFuture;

use crate::deliver::KeyStore;
use crate::fault::Result;
use crate::ledger::{Ledger, Location};
use crate::project::Config;
use crate::source::normalize_url;

/// Connects to nothing. `state` takes the same forms of URL as a data source does.
pub fn ledger_location(config: &Config, root: &Path) -> Result<Location> {
    config.require("state")?;
    match &config.state {
        Some(state) => {
            normalize_url(state).and_then(|url| Location::new(Some(&url), root)).map_err(|fault| fault.at(&state.place))
        }
        None => Location::new(None, root),
    }
}

/// For a command that has one question. While nothing has ever run, it makes no ledger and gives the default.
pub async fn read_ledger<T: Default>(
    config: &Config,
    root: &Path,
    ask: impl AsyncFnOnce(&Ledger) -> Result<T>,
) -> Result<T> {
    let Some(ledger) = Ledger::open_existing(ledger_location(config, root)?).await? else { return Ok(T::default()) };
    let answer = ask(&ledger).await;
    ledger.close().await;
    answer
}

impl KeyStore for Ledger {
    fn get<'a>(&'a self, name: &'a str) -> BoxFuture<'a, Result<Option<String>>> {
        Box::pin(self.key(name))
    }

    fn put<'a>(&'a self, name: &'a str, value: &'a str) -> BoxFuture<'a, Result<()>> {
        Box::pin(self.set_key(name, value))
    }

    fn get_or_put<'a>(&'a self, name: &'a str, value: &'a str) -> BoxFuture<'a, Result<String>> {
        Box::pin(self.key_or(name, value))
    }
}
