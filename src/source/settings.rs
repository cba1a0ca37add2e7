//! A data source's keys and URL, resolved once.

use std::fmt;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::url::{Address, ServerAddress};
use crate::fault::{At, Fault, OrFail, Result};
use crate::project::{Datasource, Secret, text_file};
use crate::statement::Dialect;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
pub const IN_MEMORY: &str = ":memory:";

pub struct Settings {
    name: String,
    pub root: PathBuf,
    pub target: Target,
    pub connect_timeout: Duration,
}

pub enum Target {
    File { path: PathBuf, seed: Option<At<PathBuf>> },
    Server(Server),
}

pub struct Server {
    address: ServerAddress,
    root: PathBuf,
    password_file: Option<At<PathBuf>>,
}

impl Settings {
    pub fn new(name: &str, keys: &Datasource, root: &Path) -> Result<Self> {
        let mut connect_timeout = keys.connect_timeout.map(|interval| interval.0);
        let target = match Address::parse(keys.url.expose()).map_err(|fault| fault.at(&keys.url.place))? {
            Address::File(_) if keys.password.is_some() || keys.password_file.is_some() => {
                return Err(Fault::definition("an SQLite file takes no password"));
            }
            Address::File(path) => {
                let path = if path == IN_MEMORY { path.into() } else { root.join(path) };
                Target::File { path, seed: keys.seed.clone() }
            }
            Address::Server(_) if keys.seed.is_some() => {
                return Err(Fault::definition("`seed` builds an SQLite file, and this data source is a server"));
            }
            Address::Server(address) => {
                connect_timeout = connect_timeout.or(address.connect_timeout);
                Target::Server(Server::new(address, keys, root)?)
            }
        };
        let connect_timeout = connect_timeout.filter(|limit| !limit.is_zero()).unwrap_or(CONNECT_TIMEOUT);
        Ok(Self { name: name.to_owned(), root: root.to_owned(), target, connect_timeout })
    }

    pub fn dialect(&self) -> Dialect {
        match &self.target {
            Target::File { .. } => Dialect::Sqlite,
            Target::Server(server) => server.address.dialect,
        }
    }
}

/// Names the data source and its place, without its credentials.
impl fmt::Display for Settings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "the data source \"{}\" ", self.name)?;
        match &self.target {
            Target::File { path, .. } => write!(out, "({})", path.strip_prefix(&self.root).unwrap_or(path).display()),
            Target::Server(Server { address, .. }) => write!(out, "({}/{})", address.host, address.database),
        }
    }
}

impl Server {
    fn new(mut address: ServerAddress, keys: &Datasource, root: &Path) -> Result<Self> {
        if let (Some(_), Some(file)) = (&keys.password, &keys.password_file) {
            return Err(
                Fault::definition("a data source takes `password` or `password_file`, not both").at(&file.place)
            );
        }
        address.user = keys.username.clone().or(address.user);
        address.password = keys.password.clone().or(address.password);
        if let Some(file) = &keys.ca_file {
            address.trust(&file.to_string_lossy());
        }
        address.resolve_files(root);
        let server = Self { address, root: root.to_owned(), password_file: keys.password_file.clone() };
        server.url()?;
        Ok(server)
    }

    /// The URL for sqlx, with the password as it is now.
    pub fn url_to_connect(&self) -> Result<Secret> {
        // sqlx would not say which file it missed.
        for file in self.address.files() {
            File::open(file).or_fail(|| format!("cannot read {file}"))?;
        }
        self.url()
    }

    fn url(&self) -> Result<Secret> {
        let mut address = self.address.clone();
        if let Some(file) = &self.password_file {
            address.password = Some(text_file::read_secret(&self.root, file).map_err(|fault| fault.at(&file.place))?);
        }
        address.to_url()
    }
}
