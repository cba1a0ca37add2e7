//! Checks passwords, slows down failed tries, and keeps a flood of them from taking the machine.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::net::IpAddr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use argon2::Argon2;
use argon2::password_hash::PasswordVerifier;
use argon2::password_hash::phc::PasswordHash;
use axum::http::StatusCode;
use sha2::{Digest, Sha256};
use tokio::sync::Semaphore;

use super::identity::Account;
use super::problem::{Answer, Problem};
use super::templates::random_hex;
use crate::fault::{OrFail, Result};

const FREE_FAILURES: u32 = 3;
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
const FORGOTTEN_AFTER: Duration = Duration::from_secs(600);
/// A try that would wait longer is refused.
const LONGEST_WAIT: Duration = Duration::from_secs(5);
/// Names share these, so that made-up names take no memory and are treated as real ones are.
const PACES: usize = 4096;
const MOST_REMEMBERED: usize = 10_000;

pub struct Passwords {
    /// One permit: hashing never has more than one core.
    hashing: Arc<Semaphore>,
    paces: Mutex<Vec<Pace>>,
    spread: RandomState,
    /// Salted digests of the tries that were right, since a program sends its password with every request.
    right: Mutex<HashSet<Vec<u8>>>,
    salt: String,
}

/// How soon a name may be tried again.
#[derive(Clone, Copy)]
struct Pace {
    failures: u32,
    last_failure: Instant,
    next_turn: Instant,
}

impl Pace {
    /// Takes the next turn, and gives the wait for it.
    fn take_turn(&mut self, now: Instant) -> Option<Duration> {
        if now.duration_since(self.last_failure) > FORGOTTEN_AFTER {
            self.failures = 0;
        }
        let wait = Some(self.next_turn.duration_since(now)).filter(|wait| *wait <= LONGEST_WAIT)?;
        let doublings = self.failures.checked_sub(FREE_FAILURES);
        let pause = doublings.map_or(Duration::ZERO, |count| (FIRST_PAUSE * (1 << count.min(8))).min(LONGEST_PAUSE));
        self.next_turn = now + wait + pause;
        Some(wait)
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn too_many() -> Problem {
    Problem::new(StatusCode::TOO_MANY_REQUESTS, "there are too many tries to sign in; wait a moment")
}

impl Passwords {
    pub fn new() -> Result<Self> {
        let now = Instant::now();
        Ok(Self {
            hashing: Arc::new(Semaphore::new(1)),
            paces: Mutex::new(vec![Pace { failures: 0, last_failure: now, next_turn: now }; PACES]),
            spread: RandomState::new(),
            right: Mutex::default(),
            salt: random_hex()?,
        })
    }

    /// The account that has this name and password.
    pub async fn check<'a>(
        &self,
        mut accounts: Vec<Account<'a>>,
        name: &str,
        password: &str,
        address: IpAddr,
    ) -> Answer<Option<Account<'a>>> {
        accounts.retain(|account| !account.is_token);
        let found = accounts.iter().position(|account| account.principal.name.eq_ignore_ascii_case(name.trim()));
        // An unknown name is tried against another's hash, so that it takes as long.
        let Some(hash) = accounts.get(found.unwrap_or(0)).map(|account| account.credential) else { return Ok(None) };

        let pace = self.spread.hash_one(name.trim().to_ascii_lowercase()) as usize % PACES;
        let wait = locked(&self.paces)[pace].take_turn(Instant::now()).ok_or_else(too_many)?;
        tokio::time::sleep(wait).await;
        let digest = Sha256::digest([&self.salt, hash, "\0", password].concat()).to_vec();
        let is_remembered = found.is_some() && locked(&self.right).contains(&digest);
        let is_right = is_remembered || self.verify(hash, password).await?;

        let now = Instant::now();
        let Some(found) = found.filter(|_| is_right) else {
            let pace = &mut locked(&self.paces)[pace];
            (pace.failures, pace.last_failure) = (pace.failures.saturating_add(1), now);
            if pace.failures == FREE_FAILURES {
                // A name that nobody has may be a password, typed into the wrong box.
                let user = found.map_or("(unknown)", |found| &accounts[found].principal.name);
                tracing::warn!(user, %address, "wrong passwords, so further tries are slowed");
            }
            return Ok(None);
        };
        locked(&self.paces)[pace].next_turn = now;
        let mut right = locked(&self.right);
        if right.len() >= MOST_REMEMBERED {
            right.clear();
        }
        right.insert(digest);
        Ok(Some(accounts.swap_remove(found)))
    }

    async fn verify(&self, hash: &str, password: &str) -> Answer<bool> {
        let permit = tokio::time::timeout(LONGEST_WAIT, Arc::clone(&self.hashing).acquire_owned())
            .await
            .map_err(|_| too_many())?;
        let (hash, password) = (hash.to_owned(), password.to_owned());
        let task = tokio::task::spawn_blocking(move || {
            let (_permit, started) = (permit, Instant::now());
            let is_right = PasswordHash::new(&hash)
                .is_ok_and(|hash| Argon2::default().verify_password(password.as_bytes(), &hash).is_ok());
            // Resting as long leaves half of that core to the runs.
            if !is_right {
                std::thread::sleep(started.elapsed());
            }
            is_right
        });
        Ok(task.await.or_fail(|| "the check of the password has stopped")?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn turns_grow_apart_with_failures_and_a_long_queue_is_refused() {
        let now = Instant::now();
        let waits = |failures, at| {
            let mut pace = Pace { failures, last_failure: now, next_turn: now };
            [(); 4].map(|()| pace.take_turn(at).map(|wait| wait.as_millis()))
        };
        assert_eq!(waits(2, now), [Some(0); 4]);
        assert_eq!(waits(3, now), [Some(0), Some(250), Some(500), Some(750)]);
        assert_eq!(waits(u32::MAX, now), [Some(0), Some(2000), Some(4000), None]);
        assert_eq!(waits(50, now + 2 * FORGOTTEN_AFTER), [Some(0); 4]);
    }
}
