//! A mail's text and HTML, kept with the run's files.

use std::fs;
use std::io::Write;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::message::Body;
use crate::deliver::packing::Packing;
use crate::fault::{OrFail, Result};

/// The kept files that hold a mail's text and HTML. They show rows, so they expire with the run's other files.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct KeptBody {
    pub text: String,
    pub html: String,
}

impl KeptBody {
    pub fn compose(packing: &Packing<'_>, message: Option<&str>, attachments: &[String]) -> Result<Self> {
        let (text, html) = (packing.body)(message, attachments)?;
        Ok(Self {
            text: packing.add_file("mail-body.txt", |file| file.write_all(text.as_bytes()))?,
            html: packing.add_file("mail-body.html", |file| file.write_all(html.as_bytes()))?,
        })
    }

    pub fn read(&self, folder: &Path) -> Result<Body> {
        let read = |name| fs::read_to_string(folder.join(name)).or_fail(|| format!("cannot read the kept file {name}"));
        Ok(Body { text: read(&self.text)?, html: Some(read(&self.html)?) })
    }
}
