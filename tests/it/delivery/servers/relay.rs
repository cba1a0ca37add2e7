//! Stands between reportd and a server, as a bad network does.

use std::io::{self, Read};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

/// What befalls each connection once the client has sent so many bytes.
#[derive(Clone, Copy)]
pub enum Mishap {
    Cut(u64),
    Hang(u64),
}

pub struct Relay {
    pub port: u16,
    mishap: Arc<Mutex<Option<Mishap>>>,
}

impl Relay {
    pub fn start(server_port: u16, mishap: Mishap) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let relay = Self { port: listener.local_addr().unwrap().port(), mishap: Arc::new(Mutex::new(Some(mishap))) };
        let mishap = Arc::clone(&relay.mishap);
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let mishap = *mishap.lock().unwrap();
                thread::spawn(move || carry(&client, &TcpStream::connect(("127.0.0.1", server_port))?, mishap));
            }
        });
        relay
    }

    pub fn mend(&self) {
        *self.mishap.lock().unwrap() = None;
    }
}

fn carry(client: &TcpStream, server: &TcpStream, mishap: Option<Mishap>) -> io::Result<()> {
    let allowed = mishap.map_or(u64::MAX, |(Mishap::Cut(bytes) | Mishap::Hang(bytes))| bytes);
    thread::scope(|scope| {
        scope.spawn(|| io::copy(&mut &*server, &mut &*client).and_then(|_| client.shutdown(Shutdown::Write)));
        let _ = io::copy(&mut client.take(allowed), &mut &*server);
        if matches!(mishap, Some(Mishap::Hang(_))) {
            let _ = io::copy(&mut &*client, &mut io::sink());
        }
        server.shutdown(Shutdown::Both)
    })
}
