//! A connection's thread, and the pool of those that are idle.

use std::sync::mpsc::{Receiver, Sender, channel, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use tokio_util::sync::CancellationToken as Cancel;

use super::driver::{Driver, Start};
use super::kinds::Settings;
use super::rows::thread_ended;
use super::watch::Watch;
use crate::fault::{OrFail, Result};

const IDLE_CONNECTIONS: usize = 8;
const IDLE_TIME: Duration = Duration::from_secs(30);

type Work = Box<dyn FnOnce(&mut dyn Driver) + Send>;

enum Order {
    Work(Work),
    /// Close the connection unless more work comes soon.
    Rest,
}

/// The handle of a connection's thread, which closes the connection and ends when this is dropped.
pub struct Worker {
    orders: Sender<Order>,
    thread: JoinHandle<()>,
}

impl Worker {
    fn connect(settings: &Arc<Settings>, start: &Start, cancel: &Cancel) -> Result<Self> {
        let (orders, inbox) = channel();
        let (reply, connected) = sync_channel(1);
        let (settings, start, watch) = (settings.clone(), start.clone(), Watch::new(cancel, None));
        let span = tracing::Span::current();
        let work = move || match span.in_scope(|| settings.connect(&start, &watch)) {
            Ok(mut driver) => {
                drop((span, reply.send(Ok(()))));
                serve(driver.as_mut(), &inbox);
            }
            Err(fault) => drop(reply.send(Err(fault))),
        };
        let thread = thread::Builder::new().name("source".into()).spawn(work).or_fail(|| "cannot start a thread")?;
        connected.recv().map_err(|_| thread_ended())??;
        Ok(Self { orders, thread })
    }

    /// Queues work. If the thread has ended, the work is dropped, and with it the channel that it would answer on.
    pub fn send(&self, work: impl FnOnce(&mut dyn Driver) + Send + 'static) {
        drop(self.orders.send(Order::Work(Box::new(work))));
    }

    pub fn call<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut dyn Driver) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (reply, answer) = sync_channel(1);
        self.send(move |driver| drop(reply.send(work(driver))));
        answer.recv().map_err(|_| thread_ended())?
    }

    /// Waits until the connection is closed, so that the server sees a goodbye and not a lost client.
    pub fn close(self) {
        drop(self.orders);
        drop(self.thread.join());
    }
}

fn serve(driver: &mut dyn Driver, inbox: &Receiver<Order>) {
    let mut next = inbox.recv().ok();
    while let Some(order) = next {
        next = match order {
            Order::Work(work) => {
                work(driver);
                inbox.recv().ok()
            }
            Order::Rest => inbox.recv_timeout(IDLE_TIME).ok(),
        };
    }
}

pub struct Pool {
    pub settings: Arc<Settings>,
    idle: Mutex<Vec<Worker>>,
}

impl Pool {
    pub fn new(settings: Settings) -> Self {
        Self { settings: Arc::new(settings), idle: Mutex::default() }
    }

    /// A connection on which the transaction has begun.
    pub fn begin(&self, start: &Start, cancel: &Cancel) -> Result<Worker> {
        let watch = Watch::new(cancel, Some(self.settings.connect_timeout));
        watch.check()?;
        // A setup that failed on an idle connection would run a second time on the new one.
        let rested = start.setup.is_empty().then(|| self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop());
        if let Some(worker) = rested.flatten() {
            // The server may have closed it meanwhile. A real fault will show again on a new connection.
            let start = start.clone();
            if worker.call(move |driver| driver.begin(&start, &watch)).is_ok() {
                return Ok(worker);
            }
        }
        Worker::connect(&self.settings, start, cancel)
            .map_err(|fault| fault.context(format_args!("cannot open {}", self.settings)))
    }

    /// Ends the transaction, and keeps the connection if it can serve again.
    pub fn release(&self, worker: Worker) {
        if worker.call(|driver| Ok(driver.release())).unwrap_or(false) {
            let mut idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner);
            idle.retain(|worker| !worker.thread.is_finished());
            if idle.len() < IDLE_CONNECTIONS && worker.orders.send(Order::Rest).is_ok() {
                return idle.push(worker);
            }
        }
        worker.close();
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.idle.get_mut().unwrap_or_else(PoisonError::into_inner).drain(..).for_each(Worker::close);
    }
}
