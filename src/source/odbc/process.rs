//! reportd's end of a helper process: starts it, asks it, and ends it when it does not answer.

use std::io::{self, ErrorKind, Read, Write};
use std::net::Shutdown;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use super::protocol::{Diagnostic, HELPER_ARGUMENT, REPLY_FRAME, Reply, Request};
use crate::fault::{Fault, OrFail, Result};
use crate::source::watch::{LOOK_EVERY, Watch};

/// When, after a reason to stop, each step is taken. A cancel can come too early, so it is repeated.
const STOP_STEPS: [(Duration, Option<Request>); 5] = [
    (Duration::ZERO, Some(Request::Stop)),
    (Duration::from_millis(250), Some(Request::Cancel)),
    (Duration::from_secs(1), Some(Request::Cancel)),
    (Duration::from_secs(2), Some(Request::Cancel)),
    (Duration::from_secs(4), None),
];
/// Has drivers convert text to UTF-8, and write numbers with a point.
const ENVIRONMENT: [(&str, &str); 3] =
    [("LC_ALL", "C.UTF-8"), ("NLS_LANG", "AMERICAN_AMERICA.AL32UTF8"), ("DB2CODEPAGE", "1208")];

pub enum Frame<'a> {
    Reply(Reply),
    Rows(&'a [u8]),
}

pub struct Process {
    child: Child,
    socket: UnixStream,
    frame: Vec<u8>,
    /// Why the request is being stopped, since when, and how many of [`STOP_STEPS`] are taken.
    stopping: Option<(Fault, Instant, usize)>,
}

impl Process {
    pub fn start(folder: &Path) -> Result<Self> {
        let start = || -> io::Result<Self> {
            let (socket, theirs) = UnixStream::pair()?;
            socket.set_read_timeout(Some(LOOK_EVERY))?;
            // This name still finds the running program after an upgrade has replaced its file.
            let running = Some(PathBuf::from("/proc/self/exe")).filter(|link| link.exists());
            let mut command = Command::new(running.map_or_else(std::env::current_exe, Ok)?);
            command.arg0("reportd").arg(HELPER_ARGUMENT).current_dir(folder).envs(ENVIRONMENT);
            // In a group of its own it outlives Ctrl-C, and can still stop the query on the server.
            command.process_group(0).stdin(OwnedFd::from(theirs)).stdout(Stdio::null()).stderr(Stdio::null());
            Ok(Self { child: command.spawn()?, socket, frame: Vec::new(), stopping: None })
        };
        start().or_fail(|| "cannot start the process for the ODBC driver")
    }

    /// Reads the answer to its end, even if it has to be stopped. Gives the rows changed, or the driver's refusal.
    pub fn ask(
        &mut self,
        request: &Request,
        watch: &Watch,
        mut on_frame: impl FnMut(Frame<'_>) -> Result<()>,
    ) -> Result<Result<u64, Diagnostic>> {
        watch.check()?;
        self.stopping = None;
        self.send(request)?;
        let mut fault = None;
        let outcome = loop {
            self.read(5, watch)?;
            let (tag, length) =
                (self.frame[0], self.frame[1..].iter().fold(0, |sum, byte| sum << 8 | usize::from(*byte)));
            self.read(length, watch)?;
            let frame = match tag {
                REPLY_FRAME => {
                    Frame::Reply(serde_json::from_slice(&self.frame).or_fail(|| "cannot read the driver's answer")?)
                }
                _ => Frame::Rows(&self.frame),
            };
            match frame {
                Frame::Reply(Reply::Done(changed)) => break Ok(changed),
                Frame::Reply(Reply::Failed(error)) => break Err(error),
                frame if fault.is_none() => {
                    fault = on_frame(frame).err();
                    self.stopping = self.stopping.take().or(fault.clone().map(|fault| (fault, Instant::now(), 0)));
                }
                _ => {}
            }
        };
        // An interrupted statement may end as if nothing had happened.
        self.stopping.take().map_or(Ok(outcome), |(reason, ..)| Err(reason))
    }

    fn send(&mut self, request: &Request) -> Result<()> {
        let mut line = serde_json::to_vec(request).or_fail(|| "cannot write to the driver")?;
        line.push(b'\n');
        self.socket.write_all(&line).map_err(|_| self.ended())
    }

    fn read(&mut self, length: usize, watch: &Watch) -> Result<()> {
        self.frame.resize(length, 0);
        let mut filled = 0;
        while filled < length {
            self.stop_if_due(watch)?;
            match self.socket.read(&mut self.frame[filled..]) {
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                Ok(0) | Err(_) => return Err(self.ended()),
                Ok(count) => filled += count,
            }
        }
        Ok(())
    }

    fn stop_if_due(&mut self, watch: &Watch) -> Result<()> {
        let Some((_, since, taken)) = &mut self.stopping else {
            self.stopping = watch.check().err().map(|reason| (reason, Instant::now(), 0));
            return Ok(());
        };
        let (due, request) = &STOP_STEPS[*taken];
        if since.elapsed() < *due {
            return Ok(());
        }
        *taken += 1;
        match request {
            Some(request) => self.send(request),
            None => Err(self.ended()),
        }
    }

    /// Makes sure that the process has ended, and says why.
    fn ended(&mut self) -> Fault {
        drop(self.child.kill());
        let status = self.child.wait().map_or_else(|error| error.to_string(), |status| status.to_string());
        let crash = || Fault::failure(format!("the ODBC driver's process ended unexpectedly ({status})"));
        self.stopping.take().map_or_else(crash, |(reason, ..)| reason)
    }
}

impl Drop for Process {
    /// Lets the helper disconnect, which it does when it hears no more.
    fn drop(&mut self) {
        drop(self.socket.shutdown(Shutdown::Write));
        let watch = Watch::for_clean_up();
        while !matches!(self.socket.read(&mut [0; 256]), Ok(0)) && watch.check().is_ok() {}
        self.ended();
    }
}
