//! Stands between reportd and a server on loopback, so that a test can stall or cut the line.

use std::io;
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Condvar, Mutex};
use std::thread;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Line {
    #[default]
    Open,
    /// New connections wait.
    Stalled,
    /// All connections end, and so do new ones.
    Cut,
}

#[derive(Default)]
struct State {
    line: Line,
    calls: usize,
    streams: Vec<std::sync::Weak<TcpStream>>,
}

#[derive(Clone)]
pub struct Relay {
    pub port: u16,
    state: Arc<(Mutex<State>, Condvar)>,
}

impl Relay {
    pub fn to(server_port: u16) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let relay = Self { port: listener.local_addr().unwrap().port(), state: Arc::default() };
        let accepting = relay.clone();
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let relay = accepting.clone();
                thread::spawn(move || relay.carry(client, server_port));
            }
        });
        relay
    }

    /// A relay to a database, and the URL that leads through it.
    pub fn to_database(url: &str) -> (Self, String) {
        let mut url = url::Url::parse(url).unwrap();
        let relay = Self::to(url.port().unwrap());
        url.set_port(Some(relay.port)).unwrap();
        (relay, url.into())
    }

    pub fn set(&self, line: Line) {
        let mut state = self.state.0.lock().unwrap();
        state.line = line;
        if line == Line::Cut {
            for stream in state.streams.drain(..).filter_map(|stream| stream.upgrade()) {
                let _ = stream.shutdown(Shutdown::Both);
            }
        }
        self.state.1.notify_all();
    }

    /// Connections so far, whatever became of them.
    pub fn calls(&self) -> usize {
        self.state.0.lock().unwrap().calls
    }

    fn carry(&self, client: TcpStream, server_port: u16) -> io::Result<()> {
        let mut state = self.state.0.lock().unwrap();
        state.calls += 1;
        state = self.state.1.wait_while(state, |state| state.line == Line::Stalled).unwrap();
        if state.line == Line::Cut {
            return Ok(());
        }
        let ends = [client, TcpStream::connect(("127.0.0.1", server_port))?].map(Arc::new);
        state.streams.extend(ends.iter().map(Arc::downgrade));
        drop(state);
        thread::scope(|scope| {
            scope.spawn(|| pump(&ends[0], &ends[1]));
            pump(&ends[1], &ends[0]);
        });
        Ok(())
    }
}

fn pump(mut from: &TcpStream, mut to: &TcpStream) {
    let _ = to.set_nodelay(true);
    let _ = io::copy(&mut from, &mut to);
    let _ = to.shutdown(Shutdown::Both);
}
