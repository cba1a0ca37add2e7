//! Compresses streams on a thread of their own, while the next pages are set.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::mpsc::{Receiver, Sender, channel};

use flate2::Compression;
use flate2::write::ZlibEncoder;

/// Enough that neither thread waits for the other.
const MOST_WAITING: usize = 16;

/// Streams come back in their order, each with its label.
pub struct Deflating<Label> {
    plain: Sender<Vec<u8>>,
    deflated: Receiver<io::Result<Vec<u8>>>,
    waiting: VecDeque<Label>,
}

impl<Label> Deflating<Label> {
    pub fn start(level: Compression) -> io::Result<Self> {
        let ((plain, streams), (results, deflated)) = (channel::<Vec<u8>>(), channel());
        std::thread::Builder::new().name("deflate".into()).spawn(move || {
            let mut encoder = ZlibEncoder::new(Vec::new(), level);
            let deflate = |stream: Vec<u8>| encoder.write_all(&stream).and_then(|()| encoder.reset(Vec::new()));
            streams.into_iter().map(deflate).try_for_each(|result| results.send(result))
        })?;
        Ok(Self { plain, deflated, waiting: VecDeque::new() })
    }

    /// Gives the oldest stream back when too many wait.
    pub fn add(&mut self, label: Label, stream: Vec<u8>) -> io::Result<Option<(Label, Vec<u8>)>> {
        self.plain.send(stream).map_err(|_| stopped())?;
        self.waiting.push_back(label);
        if self.waiting.len() > MOST_WAITING { self.take() } else { Ok(None) }
    }

    /// Waits for the oldest stream.
    pub fn take(&mut self) -> io::Result<Option<(Label, Vec<u8>)>> {
        let receive = |label| Ok((label, self.deflated.recv().map_err(|_| stopped())??));
        self.waiting.pop_front().map(receive).transpose()
    }
}

fn stopped() -> io::Error {
    io::Error::other("compression stopped")
}
