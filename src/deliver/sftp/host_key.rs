//! Which host keys are accepted: those of `fingerprint`, or else those in known_hosts. None is learnt.

use std::path::{Path, PathBuf};

use russh::keys::known_hosts::known_host_keys_path;
use russh::keys::ssh_key::Fingerprint;
use russh::keys::{HashAlg, PublicKey, parse_public_key_base64};

use crate::fault::{At, Fault, OrFail, Result};
use crate::project::SftpKeys;
use crate::project::text_file::read_text;

#[derive(Clone)]
pub struct Trust {
    accepted: Vec<Fingerprint>,
    /// Where they come from, as a fault says it.
    source: String,
}

impl Trust {
    pub fn of(keys: &SftpKeys, root: &Path) -> Result<Self> {
        if !keys.fingerprint.is_empty() {
            let accepted = keys.fingerprint.iter().map(parse_fingerprint).collect::<Result<_>>()?;
            return Ok(Self { accepted, source: "`fingerprint`".to_owned() });
        }
        let path = in_home(keys.known_hosts.as_deref().map_or(Path::new("~/.ssh/known_hosts"), PathBuf::as_path));
        let source = path.display().to_string();
        if !root.join(&path).exists() {
            return Ok(Self { accepted: Vec::new(), source });
        }
        // russh passes over the lines that revoke a key.
        let file = read_text(root, &path)?;
        let revocations = file.text.lines().filter(|line| line.trim_start().starts_with("@revoked"));
        let revoked: Vec<_> =
            revocations.filter_map(|line| parse_public_key_base64(line.split_whitespace().nth(3)?).ok()).collect();
        let known = known_host_keys_path(&keys.host.to_lowercase(), keys.port(), root.join(&path));
        let known = known.or_fail(|| format!("cannot read {source}"))?;
        let mut accepted: Vec<_> = known.iter().map(|(_, key)| fingerprint(key)).collect();
        accepted.retain(|known| revoked.iter().all(|key| fingerprint(key) != *known));
        Ok(Self { accepted, source })
    }

    pub fn accepts(&self, key: &PublicKey) -> bool {
        self.accepted.contains(&fingerprint(key))
    }

    pub fn is_empty(&self) -> bool {
        self.accepted.is_empty()
    }

    pub fn refusal(&self, key: &PublicKey) -> Fault {
        let problem = if self.is_empty() { "is not known from" } else { "does not match" };
        Fault::failure(format!("its host key {} ({}) {problem} {}", fingerprint(key), key.algorithm(), self.source))
            .help("ask the server's owner for the key's fingerprint, and set `fingerprint` to that")
    }
}

fn fingerprint(key: &PublicKey) -> Fingerprint {
    key.fingerprint(HashAlg::Sha256)
}

pub fn parse_fingerprint(text: &At<String>) -> Result<Fingerprint> {
    let parsed = text.trim().trim_end_matches('=').parse().ok().filter(|found: &Fingerprint| found.is_sha256());
    parsed.ok_or_else(|| {
        Fault::definition("this is not a SHA256 fingerprint")
            .at(&text.place)
            .help("write \"SHA256:\" and 43 characters, as `ssh-keygen -lf KEY.pub` prints them")
    })
}

/// Expands a leading `~`, as people write the paths of SSH's files.
pub fn in_home(path: &Path) -> PathBuf {
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => path.to_owned(),
    }
}
