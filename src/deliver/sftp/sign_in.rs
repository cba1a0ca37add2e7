//! From no connection to an SFTP session: the host key first, then a key, a password or both.

use std::path::Path;
use std::sync::Arc;

use russh::client::{self, AuthResult, Handle, KeyboardInteractiveAuthResponse};
use russh::keys::{PrivateKey, PrivateKeyWithHashAlg, PublicKey, PublicKeyOrCertificate, decode_secret_key};
use russh::{MethodKind, MethodSet};

use super::host_key::{Trust, in_home};
use crate::deliver::net::{self, Timeout};
use crate::fault::{Fault, Result};
use crate::project::text_file::read_secret;
use crate::project::{Secret, SftpKeys};

pub struct HostKeyCheck(Trust);

#[derive(Debug)]
pub enum Stop {
    HostKey(Box<PublicKey>),
    Ssh(russh::Error),
}

impl From<russh::Error> for Stop {
    fn from(error: russh::Error) -> Self {
        Self::Ssh(error)
    }
}

impl client::Handler for HostKeyCheck {
    type Error = Stop;

    async fn check_server_key(&mut self, offered: &PublicKeyOrCertificate) -> Result<bool, Stop> {
        let key = offered.public_key();
        if self.0.accepts(&key) { Ok(true) } else { Err(Stop::HostKey(Box::new(key))) }
    }
}

pub fn ssh_fault(error: russh::Error) -> Fault {
    match error {
        russh::Error::NoCommonAlgo { .. } | russh::Error::WrongServerSig => Fault::failure(error.to_string()),
        russh::Error::Disconnect | russh::Error::HUP | russh::Error::SendError | russh::Error::RecvError => lost(),
        other => net::connection_fault(&other),
    }
}

pub fn lost() -> Fault {
    Fault::passing("the connection was lost")
}

/// Unlocking is slow by design, so a key with a passphrase is only read.
pub fn check_key_file(keys: &SftpKeys, root: &Path) -> Result<()> {
    match (&keys.key_file, &keys.key_passphrase) {
        (Some(file), Some(_)) => read_secret(root, &in_home(file)).map(drop).map_err(|fault| fault.at(&file.place)),
        _ => private_key(keys, root).map(drop),
    }
}

fn private_key(keys: &SftpKeys, root: &Path) -> Result<Option<PrivateKey>> {
    let Some(file) = &keys.key_file else { return Ok(None) };
    let text = read_secret(root, &in_home(file)).map_err(|fault| fault.at(&file.place))?;
    let key = decode_secret_key(text.expose(), keys.key_passphrase.as_ref().map(Secret::expose));
    key.map(Some).map_err(|error| {
        Fault::definition(format!("cannot use the key in {}: {error}", file.display()))
            .at(&file.place)
            .help("it must be the private key, not the .pub file; one that is locked needs its `key_passphrase`")
    })
}

pub async fn connect(keys: &SftpKeys, root: &Path) -> Result<Handle<HostKeyCheck>> {
    let timeout = Timeout::of(keys.timeout);
    let key = private_key(keys, root)?;
    let from_file = keys.ssh_password_file.as_ref().map(|file| read_secret(root, file)).transpose()?;
    let password = keys.ssh_password.as_deref().or(from_file.as_ref());

    let mut ssh = open(keys, &Trust::of(keys, root)?, timeout).await?;
    timeout.wait(sign_in(&mut ssh, &keys.username, key, password)).await.flatten()?;
    Ok(ssh)
}

/// Adds what servers under FIPS rules or of an older make offer. It comes last, so it serves only those without better.
fn client_config() -> client::Config {
    use russh::{kex, mac};
    let mut config = client::Config { nodelay: true, ..client::Config::default() };
    let exchanges = config.preferred.kex.to_mut();
    // The curves are much quicker than the large groups.
    let groups = exchanges.iter().position(|name| *name == kex::DH_GEX_SHA256).unwrap_or(exchanges.len());
    exchanges.splice(groups..groups, [kex::ECDH_SHA2_NISTP256, kex::ECDH_SHA2_NISTP384, kex::ECDH_SHA2_NISTP521]);
    exchanges.push(kex::DH_G14_SHA1);
    config.preferred.mac.to_mut().extend([mac::HMAC_SHA1_ETM, mac::HMAC_SHA1]);
    config.gex = client::GexParams::new(2048, 3072, 8192).unwrap_or_default();
    config
}

/// A server has several host keys and shows one, so each kind is asked for until one is known.
async fn open(keys: &SftpKeys, trust: &Trust, timeout: Timeout) -> Result<Handle<HostKeyCheck>> {
    let mut kinds = russh::Preferred::default().key.into_owned();
    let mut refusal = None;
    loop {
        let mut config = client_config();
        config.preferred.key = kinds.clone().into();
        // Ends the connection's task once a try has been given up.
        config.inactivity_timeout = Some(timeout.0.saturating_mul(2));
        let connecting =
            client::connect(Arc::new(config), (keys.host.as_str(), keys.port()), HostKeyCheck(trust.clone()));
        let key = match (timeout.wait(connecting).await?, &refusal) {
            (Ok(ssh), _) => return Ok(ssh),
            (Err(Stop::HostKey(key)), _) => key,
            (Err(Stop::Ssh(_)), Some(refusal)) => return Err(Fault::clone(refusal)),
            (Err(Stop::Ssh(error)), None) => return Err(ssh_fault(error)),
        };
        let first_refusal = refusal.get_or_insert_with(|| trust.refusal(&key));
        let before = kinds.len();
        kinds.retain(|kind| *kind != key.algorithm() && !(kind.clone().is_rsa() && key.algorithm().is_rsa()));
        if trust.is_empty() || kinds.is_empty() || kinds.len() == before {
            return Err(first_refusal.clone());
        }
    }
}

async fn sign_in(
    ssh: &mut Handle<HostKeyCheck>,
    user: &str,
    key: Option<PrivateKey>,
    password: Option<&Secret>,
) -> Result<()> {
    let mut refused = Vec::new();
    let Some(mut methods) = still_wanted(ssh.authenticate_none(user).await)? else { return Ok(()) };
    if let Some(key) = key {
        let hash = match key.algorithm().is_rsa() {
            true => ssh.best_supported_rsa_hash().await.map_err(ssh_fault)?.flatten(),
            false => None,
        };
        let answer = ssh.authenticate_publickey(user, PrivateKeyWithHashAlg::new(Arc::new(key), hash)).await;
        let Some(wanted) = still_wanted(answer)? else { return Ok(()) };
        methods = wanted;
        refused.push("the key");
    }
    if let Some(password) = password {
        if with_password(ssh, user, password, &methods).await? {
            return Ok(());
        }
        refused.push("the password");
    }
    if methods.is_empty() && ssh.is_closed() {
        return Err(lost());
    }
    let methods: Vec<&str> = methods.iter().map(<&str>::from).collect();
    Err(Fault::failure(format!(
        "cannot sign in: it refused {}; it takes {}",
        refused.join(" and "),
        methods.join(", ")
    )))
}

/// The methods that the server will go on with, or `None` once signed in.
fn still_wanted(answer: Result<AuthResult, russh::Error>) -> Result<Option<MethodSet>> {
    Ok(match answer.map_err(ssh_fault)? {
        AuthResult::Success => None,
        AuthResult::Failure { remaining_methods, .. } => Some(remaining_methods),
    })
}

/// Many servers take a password only as the answer to a prompt.
async fn with_password(
    ssh: &mut Handle<HostKeyCheck>,
    user: &str,
    password: &Secret,
    methods: &MethodSet,
) -> Result<bool> {
    const MOST_PROMPTS: usize = 3;
    if methods.contains(&MethodKind::Password) {
        return Ok(still_wanted(ssh.authenticate_password(user, password.expose()).await)?.is_none());
    }
    if !methods.contains(&MethodKind::KeyboardInteractive) {
        return Ok(false);
    }
    let mut answer = ssh.authenticate_keyboard_interactive_start(user, None).await.map_err(ssh_fault)?;
    for _ in 0..MOST_PROMPTS {
        let KeyboardInteractiveAuthResponse::InfoRequest { prompts, .. } = &answer else { break };
        let responses = vec![password.expose().to_owned(); prompts.len()];
        answer = ssh.authenticate_keyboard_interactive_respond(responses).await.map_err(ssh_fault)?;
    }
    Ok(matches!(answer, KeyboardInteractiveAuthResponse::Success))
}
