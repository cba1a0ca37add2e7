//! A server's reply, and what it means for the mail. RFC 5321 has a client go by the first digit of a code it does not know.

use crate::deliver::net;
use crate::fault::{Deferral, Fault, Result};

#[derive(Debug)]
pub struct Reply {
    pub code: u16,
    /// Without their codes.
    pub lines: Vec<String>,
}

impl Reply {
    /// Fails unless the code's first digit is `class`. The fault quotes the server without `secrets`.
    pub fn expect(self, class: u16, secrets: &[&str]) -> Result<Self> {
        if self.code / 100 == class { Ok(self) } else { Err(self.fault(secrets)) }
    }

    pub fn fault(&self, secrets: &[&str]) -> Fault {
        let message = format!("{} {}", self.code, net::quote(&self.lines.join(" "), secrets.iter().copied()));
        match self.code / 100 {
            5 => Fault::failure(message),
            4 if self.is_throttling() => Fault::passing(message).deferred(Deferral::Throttled(None)),
            _ => Fault::passing(message),
        }
    }

    /// To RCPT. Section 4.5.3.1.10 has a client take 552 for 452.
    pub fn may_end_the_recipients(&self) -> bool {
        matches!(self.code, 452 | 552) || self.says_too_many_recipients()
    }

    /// Some servers count only once they have the whole mail.
    pub fn says_too_many_recipients(&self) -> bool {
        let signs = ["4.5.3", "5.5.3", "too many recipients", "recipient count", "recipient limit", "recipients limit"];
        self.code >= 400 && self.says(&signs)
    }

    /// No code is set apart for this, so servers say it in words.
    fn is_throttling(&self) -> bool {
        let signs = ["4.7.28", "throttl", " rate", "ratelimit", "rate-limit", "too many", "too fast", "too quickly"];
        self.says(&signs) || self.says(&["slow down", "limit exceeded", "sending limit", "concurrent connections"])
    }

    fn says(&self, signs: &[&str]) -> bool {
        let words = format!(" {}", self.lines.join(" ").to_lowercase());
        signs.iter().any(|sign| words.contains(sign))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_passing_reply_about_the_pace_is_throttling() {
        let is_throttling =
            |(code, words): (u16, &str)| Reply { code, lines: vec![words.to_owned()] }.fault(&[]).deferral().is_some();
        let throttling = [
            (421, "4.4.2 Message submission rate for this client has exceeded the configured limit"),
            (432, "4.3.2 Concurrent connections limit exceeded"),
            (454, "Throttling failure: Maximum sending rate exceeded"),
            (450, "4.7.1 Error: too many mails"),
        ];
        let others = [(451, "4.3.0 Try later"), (452, "4.2.2 Mailbox full"), (451, "separate fault"), (550, "rate")];
        assert!(throttling.into_iter().all(is_throttling) && !others.into_iter().any(is_throttling));
    }
}
