//! A mail's text, HTML and pictures, kept with the run's files.

use std::fs;
use std::io::Write;
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};

use super::message::Body;
use crate::deliver::file::NamedFile;
use crate::deliver::packing::{ComposedBody, Packing};
use crate::fault::{OrFail, Result};

/// The kept files that hold a mail's text and HTML. They show rows, so they expire with the run's other files.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct KeptBody {
    pub text: String,
    pub html: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pictures: Vec<NamedFile>,
}

impl KeptBody {
    pub fn compose(packing: &Packing<'_>, message: Option<&str>, attachments: &[String]) -> Result<Self> {
        let ComposedBody { text, html, pictures } = (packing.body)(message, attachments)?;
        let pictures = pictures.into_iter().map(|(name, bytes)| {
            let media_type = if name.ends_with(".png") { "image/png" } else { "image/jpeg" }.to_owned();
            let kept = packing.add_file(&format!("mail-{name}"), |file| file.write_all(&bytes))?;
            Ok(NamedFile { kept, name, media_type })
        });
        Ok(Self {
            text: packing.add_file("mail-body.txt", |file| file.write_all(text.as_bytes()))?,
            html: packing.add_file("mail-body.html", |file| file.write_all(html.as_bytes()))?,
            pictures: pictures.collect::<Result<_>>()?,
        })
    }

    pub fn kept_files(&self) -> impl Iterator<Item = &String> {
        [&self.text, &self.html].into_iter().chain(self.pictures.iter().map(|picture| &picture.kept))
    }

    pub fn html_with_pictures(&self, folder: &Path) -> Result<String> {
        self.pictures.iter().try_fold(self.read(folder)?.html.unwrap_or_default(), |html, picture| {
            let bytes = fs::read(folder.join(&picture.kept)).or_fail(|| format!("cannot read {}", picture.kept))?;
            let url = format!("\"data:{};base64,{}\"", picture.media_type, STANDARD.encode(bytes));
            Ok(html.replace(&format!("\"cid:{}\"", picture.name), &url))
        })
    }

    pub fn read(&self, folder: &Path) -> Result<Body> {
        let read = |name| fs::read_to_string(folder.join(name)).or_fail(|| format!("cannot read the kept file {name}"));
        Ok(Body { text: read(&self.text)?, html: Some(read(&self.html)?), pictures: self.pictures.clone() })
    }
}
