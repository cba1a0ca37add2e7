//! Delivery by SFTP: an upload under a temporary name, and a rename.

mod host_key;
mod session;
mod sign_in;

use serde::{Deserialize, Serialize};

use session::Session;

use super::entry::Entry;
use super::file::NamedFile;
use super::net::Timeout;
use super::packing::unique_id;
use super::{Checker, Destination, Limit, Packing, Refusals, SendContext, Sender, names};
use crate::fault::{Fault, Result};
use crate::project::{Delivery, Secret, SftpKeys};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sftp {
    id: String,
    /// These two find the credentials in the definition of the day.
    account: String,
    #[serde(flatten)]
    entry: Entry,
    file: NamedFile,
    #[serde(default)]
    overwrite: bool,
}

fn account(keys: &SftpKeys) -> String {
    format!("sftp://{}@{}:{}", keys.username, keys.host, keys.port())
}

/// All that decides whether a connection may serve a delivery.
fn connection_settings(keys: &SftpKeys) -> String {
    let files = [&keys.key_file, &keys.ssh_password_file, &keys.known_hosts].map(Option::as_deref);
    let fingerprints: Vec<&str> = keys.fingerprint.iter().map(|fingerprint| fingerprint.as_str()).collect();
    let password = keys.ssh_password.as_deref().map(Secret::expose);
    format!("{:?}", (account(keys), files, fingerprints, password, keys.timeout))
}

impl Destination for Sftp {
    type Keys = SftpKeys;

    fn check(keys: &SftpKeys, checker: &mut Checker<'_>) {
        checker.host(&keys.host);
        checker.secret("ssh_password", keys.ssh_password.as_ref(), keys.ssh_password_file.as_ref());
        if keys.key_file.is_none() && keys.ssh_password.is_none() && keys.ssh_password_file.is_none() {
            let hint = "add `key_file` or `ssh_password`; `password` encrypts the files, and does not sign in";
            checker.add(Fault::definition("there is nothing to sign in with").help(hint));
        }
        if checker.reads_secrets {
            checker.require(sign_in::check_key_file(keys, checker.root));
        }
        for fingerprint in &keys.fingerprint {
            checker.require(host_key::parse_fingerprint(fingerprint));
        }
    }

    async fn probe(keys: &SftpKeys, sender: &Sender) -> Result<()> {
        let probed = async {
            let session = sign_in(keys, sender).await?;
            session.find_folder(names::fixed_folder(&keys.path)).await?;
            sender.pool.put(&connection_settings(keys), session);
            Ok(())
        };
        probed.await.map_err(|fault: Fault| fault.context(account(keys)))
    }

    fn pack(keys: &SftpKeys, packing: &Packing<'_>) -> Result<Vec<Self>> {
        let parcel = |file| {
            Ok(Self {
                id: unique_id()?,
                account: account(keys),
                entry: Entry::of(packing),
                file,
                overwrite: keys.overwrite,
            })
        };
        packing.items()?.into_iter().map(parcel).collect()
    }

    fn via(&self) -> &'static str {
        "sftp"
    }

    fn targets(&self) -> Vec<String> {
        let home = if self.file.name.starts_with(['/', '~']) { "" } else { "~/" };
        vec![format!("{}/{home}{}", self.account, self.file.name.trim_start_matches('/'))]
    }

    fn kept_files(&self) -> Vec<String> {
        vec![self.file.kept.clone()]
    }

    fn limit(&self, _: &Sender, context: &SendContext<'_>) -> Option<Limit> {
        Some(Limit { server: self.account.clone(), rate: self.keys(context).ok()?.rate })
    }

    fn overwrites(&self) -> bool {
        self.overwrite
    }

    async fn exists(&self, sender: &Sender, context: &SendContext<'_>) -> Result<Option<bool>> {
        let keys = self.keys(context)?;
        let session = connect(keys, sender, context).await?;
        let exists = session.exists(&self.file.name).await?;
        sender.pool.put(&connection_settings(keys), session);
        Ok(exists)
    }

    async fn send(&self, _: &[String], sender: &Sender, context: &SendContext<'_>) -> Result<Refusals> {
        let keys = self.keys(context)?;
        let (session, source) = (connect(keys, sender, context).await?, context.folder.join(&self.file.kept));
        match keys.rename {
            Some(false) => session.upload_in_place(&source, &self.file.name).await?,
            _ => session.upload(&source, &self.file.name, &self.id).await?,
        }
        sender.pool.put(&connection_settings(keys), session);
        Ok(Refusals::new())
    }
}

impl Sftp {
    fn keys<'a>(&self, context: &SendContext<'a>) -> Result<&'a SftpKeys> {
        self.entry.keys(context, &self.account, |delivery| match delivery {
            Delivery::Sftp(keys) if account(keys) == self.account => Some(&**keys),
            _ => None,
        })
    }
}

async fn connect(keys: &SftpKeys, sender: &Sender, context: &SendContext<'_>) -> Result<Session> {
    if let Some(session) = sender.pool.take::<Session>(&connection_settings(keys))
        && session.find_folder("").await.is_ok()
    {
        return Ok(session);
    }
    sender.sign_ins.guard(context.root_run, &connection_settings(keys), sign_in(keys, sender)).await
}

async fn sign_in(keys: &SftpKeys, sender: &Sender) -> Result<Session> {
    Session::start(sign_in::connect(keys, &sender.root).await?, Timeout::of(keys.timeout)).await
}
