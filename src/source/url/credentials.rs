//! A data source's password, wherever it is given.

use std::path::{Path, PathBuf};

use crate::fault::{At, Fault, Result};
use crate::project::{Datasource, Secret, text_file};

pub struct Credentials {
    password: Option<Secret>,
    file: Option<At<PathBuf>>,
    root: PathBuf,
}

impl Credentials {
    /// The keys replace the password in the URL.
    pub fn new(in_url: Option<Secret>, keys: &Datasource, root: &Path) -> Result<Self> {
        if let (Some(_), Some(file)) = (&keys.password, &keys.password_file) {
            return Err(
                Fault::definition("a data source takes `password` or `password_file`, not both").at(&file.place)
            );
        }
        let password = keys.password.clone().or(in_url);
        let credentials = Self { password, file: keys.password_file.clone(), root: root.to_owned() };
        credentials.password()?;
        Ok(credentials)
    }

    /// As it is now, since a file may have been replaced.
    pub fn password(&self) -> Result<Option<Secret>> {
        match &self.file {
            Some(file) => text_file::read_secret(&self.root, file).map(Some).map_err(|fault| fault.at(&file.place)),
            None => Ok(self.password.clone()),
        }
    }
}
