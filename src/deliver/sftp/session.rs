//! The file operations of one SFTP session, each under the time limit.

use std::path::Path;

use futures_util::future::BoxFuture;
use futures_util::{TryStreamExt, stream};
use russh::client::Handle;
use russh_sftp::client::RawSftpSession;
use russh_sftp::client::error::Error;
use russh_sftp::extensions::FSYNC;
use russh_sftp::protocol::{FileAttributes, OpenFlags, Packet, StatusCode};
use tokio::io::AsyncReadExt;

use super::sign_in::{HostKeyCheck, lost, ssh_fault};
use crate::deliver::net::{self, Timeout};
use crate::deliver::pool::Connection;
use crate::fault::{Fault, FaultKind, OrFail, Result};

/// What every server must take in one write.
const WRITE_BYTES: u64 = 32 * 1024;
const WRITES_IN_FLIGHT: usize = 64;
const POSIX_RENAME: &str = "posix-rename@openssh.com";

pub struct Session {
    ssh: Handle<HostKeyCheck>,
    sftp: RawSftpSession,
    extensions: Vec<String>,
    timeout: Timeout,
}

impl Connection for Session {
    fn quit(self: Box<Self>) -> BoxFuture<'static, ()> {
        Box::pin(async move {
            let _already_closed = self.ssh.disconnect(russh::Disconnect::ByApplication, "", "en").await;
        })
    }
}

impl Session {
    pub(super) async fn start(ssh: Handle<HostKeyCheck>, timeout: Timeout) -> Result<Self> {
        let channel = timeout.wait(ssh.channel_open_session()).await?.map_err(ssh_fault)?;
        timeout.wait(channel.request_subsystem(true, "sftp")).await?.map_err(ssh_fault)?;
        let sftp = RawSftpSession::new(channel.into_stream());
        // Its own limit counts whole seconds, so ours comes first.
        sftp.set_timeout(timeout.0.as_secs() + 2);
        let mut session = Self { ssh, sftp, extensions: Vec::new(), timeout };
        let version = session.step(session.sftp.init()).await.map_err(|fault| fault.context("cannot start SFTP"))?;
        session.extensions = version.extensions.into_keys().collect();
        Ok(session)
    }

    /// Shows that `folder` exists, or a folder above it in which to make it.
    pub async fn find_folder(&self, folder: &str) -> Result<()> {
        let folder = from_home(folder).trim_end_matches('/');
        for candidate in folders_down_to(folder).rev().chain([if folder.starts_with('/') { "/" } else { "." }]) {
            match self.attributes(candidate).await? {
                Some(found) if found.is_regular() => {
                    return Err(Fault::failure(format!("{candidate} is not a folder")));
                }
                Some(_) => break,
                None => {}
            }
        }
        Ok(())
    }

    /// The temporary name comes from `id`, so a later try replaces what a cut one left.
    pub async fn upload(&self, source: &Path, path: &str, id: &str) -> Result<()> {
        let path = from_home(path);
        let (folder, _) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
        let temporary = format!("{folder}.reportd-{id}.part");
        let renamed = async {
            if self.attributes(&temporary).await?.is_some() {
                unless_refused(self.step(self.sftp.remove(&temporary)).await)?;
            }
            self.write(source, &temporary).await?;
            self.rename(&temporary, path).await
        };
        let Err(fault) = renamed.await else { return Ok(()) };
        if fault.kind() != FaultKind::Passing {
            let _the_first_fault_matters = self.step(self.sftp.remove(&temporary)).await;
        }
        // A drop box may forbid renames, or names that begin with a dot.
        if is_forbidden(&fault) {
            return self.upload_in_place(source, path).await;
        }
        Err(fault.context(format!("cannot upload {path}")))
    }

    pub async fn upload_in_place(&self, source: &Path, path: &str) -> Result<()> {
        let path = from_home(path);
        self.write(source, path).await.map_err(|fault| fault.context(format!("cannot upload {path}")))
    }

    /// `None` if the account may not look.
    pub async fn exists(&self, path: &str) -> Result<Option<bool>> {
        match self.step(self.sftp.stat(from_home(path))).await {
            Ok(_) => Ok(Some(true)),
            Err(fault) if status_of(&fault) == Some(StatusCode::NoSuchFile) => Ok(Some(false)),
            Err(fault) if fault.kind() == FaultKind::Passing => Err(fault),
            Err(_) => Ok(None),
        }
    }

    /// Folders are looked at only when that fails, since a drop box lets nothing be looked at.
    async fn create(&self, path: &str) -> Result<String> {
        let flags = OpenFlags::WRITE | OpenFlags::CREATE | OpenFlags::TRUNCATE;
        let open = || self.step(self.sftp.open(path, flags, FileAttributes::empty()));
        match open().await {
            Err(fault) if fault.kind() != FaultKind::Passing && !is_forbidden(&fault) => {
                self.make_folder(path.rsplit_once('/').map_or("", |(folder, _)| folder)).await?;
                Ok(open().await?.handle)
            }
            opened => Ok(opened?.handle),
        }
    }

    async fn make_folder(&self, folder: &str) -> Result<()> {
        if folder.is_empty() || self.attributes(folder).await?.is_some_and(|found| !found.is_regular()) {
            return Ok(());
        }
        self.find_folder(folder).await?;
        for step in folders_down_to(folder) {
            // It may be there already, perhaps made by another run this moment.
            if let Err(fault) = self.step(self.sftp.mkdir(step, FileAttributes::empty())).await
                && self.exists(step).await? == Some(false)
            {
                return Err(fault.context(format!("cannot make the folder {step}")));
            }
        }
        Ok(())
    }

    async fn write(&self, source: &Path, path: &str) -> Result<()> {
        let unreadable = || format!("cannot read the kept file {}", source.display());
        let file = tokio::fs::File::open(source).await.or_fail(unreadable)?;
        let size = file.metadata().await.or_fail(unreadable)?.len();
        let handle = &self.create(path).await?;

        let file = tokio::io::BufReader::with_capacity(1 << 20, file);
        let chunks = stream::try_unfold((file, 0), |(mut file, offset)| async move {
            let mut chunk = Vec::with_capacity(WRITE_BYTES as usize);
            let length = (&mut file).take(WRITE_BYTES).read_to_end(&mut chunk).await.or_fail(unreadable)? as u64;
            Ok((length > 0).then_some(((offset, chunk), (file, offset + length))))
        });
        let write = |(offset, chunk)| async move { self.step(self.sftp.write(handle, offset, chunk)).await.map(drop) };
        chunks.try_for_each_concurrent(WRITES_IN_FLIGHT, write).await?;
        if self.has(FSYNC) {
            unless_refused(self.step(self.sftp.fsync(handle)).await)?;
        }
        self.step(self.sftp.close(handle)).await?;
        match self.attributes(path).await?.and_then(|found| found.size) {
            Some(stored) if stored != size => Err(Fault::passing(format!("it holds {stored} of {size} bytes"))),
            _ => Ok(()),
        }
    }

    /// SFTP's own rename replaces nothing, so without OpenSSH's an old file is renamed until the new one is in place.
    async fn rename(&self, from: &str, to: &str) -> Result<()> {
        if self.has(POSIX_RENAME) {
            let names = russh_sftp::ser::to_bytes(&(from, to)).or_fail(|| "cannot ask for the rename")?;
            let renamed = match self.step(self.sftp.extended(POSIX_RENAME, names.to_vec())).await? {
                Packet::Status(status) if status.status_code == StatusCode::Ok => Ok(()),
                Packet::Status(status) => Err(sftp_fault(status.into())),
                _ => Err(sftp_fault(Error::UnexpectedPacket)),
            };
            if !renamed.as_ref().is_err_and(is_forbidden) {
                return renamed;
            }
        }
        let Err(fault) = self.step(self.sftp.rename(from, to)).await else { return Ok(()) };
        if fault.kind() == FaultKind::Passing
            || is_forbidden(&fault)
            || self.attributes(to).await?.is_none_or(|found| found.is_dir())
        {
            return Err(fault);
        }
        let backup = format!("{from}.old");
        self.step(self.sftp.rename(to, &backup)).await?;
        let renamed = self.step(self.sftp.rename(from, to)).await;
        let _only_tidying = match renamed {
            Ok(_) => self.step(self.sftp.remove(&backup)).await,
            Err(_) => self.step(self.sftp.rename(&backup, to)).await,
        };
        renamed.map(drop)
    }

    /// `None` for what is missing, or hidden from an account that may only write.
    async fn attributes(&self, path: &str) -> Result<Option<FileAttributes>> {
        match self.step(self.sftp.stat(path)).await {
            Err(fault) if fault.kind() == FaultKind::Passing => Err(fault),
            answer => Ok(answer.ok().map(|found| found.attrs)),
        }
    }

    fn has(&self, extension: &str) -> bool {
        self.extensions.iter().any(|offered| offered == extension)
    }

    async fn step<T>(&self, request: impl Future<Output = Result<T, Error>>) -> Result<T> {
        self.timeout.wait(request).await?.map_err(sftp_fault)
    }
}

fn sftp_fault(error: Error) -> Fault {
    let Error::Status(status) = &error else { return lost().note(format!("SFTP: {error}")) };
    match status.status_code {
        StatusCode::NoConnection | StatusCode::ConnectionLost => lost(),
        StatusCode::Failure => Fault::failure(format!("it answered \"{}\"", net::quote(&status.error_message, [])))
            .help("the usual causes are a full disk, a quota, and a folder of that name"),
        code => Fault::failure(code.to_string().to_lowercase()),
    }
    .caused_by(error)
}

fn status_of(fault: &Fault) -> Option<StatusCode> {
    match std::error::Error::source(fault)?.downcast_ref()? {
        Error::Status(status) => Some(status.status_code),
        _ => None,
    }
}

fn is_forbidden(fault: &Fault) -> bool {
    matches!(status_of(fault), Some(StatusCode::PermissionDenied | StatusCode::OpUnsupported))
}

/// For a step that a drop box may forbid, and that the upload can do without.
fn unless_refused<T>(outcome: Result<T>) -> Result<()> {
    outcome.map(drop).or_else(|fault| if is_forbidden(&fault) { Ok(()) } else { Err(fault) })
}

/// SFTP knows no `~`, but a relative path starts there.
fn from_home(path: &str) -> &str {
    path.strip_prefix("~/").unwrap_or(path)
}

/// `/a/b` gives `/a` and `/a/b`.
fn folders_down_to(folder: &str) -> impl DoubleEndedIterator<Item = &str> {
    folder.match_indices('/').map(|(slash, _)| &folder[..slash]).chain([folder]).filter(|step| !step.is_empty())
}
