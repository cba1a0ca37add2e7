//! Hands a mail to this machine's sendmail program. lettre's transport would hold it whole, and hide the exit status.

use std::path::{Path, PathBuf};
use std::process::Stdio;

use lettre::Address;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::process::{Child, Command};

use crate::deliver::content::Content;
use crate::deliver::net::{self, Timeout};
use crate::fault::{Fault, OrFail, Result};
use crate::project::MailSettings;

/// EX_OSERR, EX_IOERR and EX_TEMPFAIL of sysexits.h.
const PASSING_EXITS: [i32; 3] = [71, 74, 75];

/// A bare name is looked up in `PATH`.
fn program(settings: &MailSettings, root: &Path) -> PathBuf {
    let command = settings.command.as_deref().unwrap_or(Path::new("/usr/sbin/sendmail"));
    let folders = std::env::var_os("PATH").filter(|_| command.components().count() == 1).unwrap_or_default();
    let mut candidates = std::env::split_paths(&folders).map(|folder| root.join(folder).join(command));
    candidates.find(|path| path.is_file()).unwrap_or_else(|| root.join(command))
}

pub fn probe(settings: &MailSettings, root: &Path) -> Result<()> {
    let program = program(settings, root);
    if program.is_file() {
        return Ok(());
    }
    Err(Fault::failure(format!("there is no sendmail program at {}", program.display())).help("name it in `command`"))
}

pub async fn send(settings: &MailSettings, root: &Path, message: &Content, to: &[Address]) -> Result<()> {
    let program = program(settings, root);
    let mut child = Command::new(&program)
        .args(["-i", "-f", settings.from.address.as_ref(), "--"])
        .args(to.iter().map(Address::to_string))
        .current_dir(root)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .kill_on_drop(true)
        .spawn()
        .or_fail(|| format!("cannot start {}", program.display()))?;
    let outcome = write_and_wait(&mut child, message, Timeout::of(settings.timeout)).await;
    if outcome.is_err() {
        // It must be gone before its input closes, which it would take for the end of the mail.
        let _already_ended = child.kill().await;
    }
    outcome.map_err(|fault| fault.context(program.display()))
}

async fn write_and_wait(child: &mut Child, message: &Content, timeout: Timeout) -> Result<()> {
    let mut took_all = true;
    if let Some(input) = &mut child.stdin {
        for chunk in message.chunks() {
            let mut chunk = chunk.or_fail(|| "cannot read an attachment")?;
            // A local program expects this system's line ends.
            chunk.retain(|byte| *byte != b'\r');
            took_all = timeout.wait(input.write_all(&chunk)).await?.is_ok();
            if !took_all {
                break;
            }
        }
    }
    let status = timeout.wait(child.wait()).await?.or_fail(|| "cannot learn how it ended")?;
    if status.success() {
        return if took_all { Ok(()) } else { Err(Fault::failure("it ended without reading the whole mail")) };
    }
    let mut complaint = Vec::new();
    if let Some(errors) = child.stderr.take() {
        let _only_adds_detail = timeout.wait(errors.take(4096).read_to_end(&mut complaint)).await;
    }
    let message = format!("{status}: {}", net::quote(&String::from_utf8_lossy(&complaint), []));
    let may_pass = status.code().is_none_or(|code| PASSING_EXITS.contains(&code));
    Err(if may_pass { Fault::passing(message) } else { Fault::failure(message) })
}
