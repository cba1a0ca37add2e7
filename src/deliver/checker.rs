//! Collects the faults of a definition, and checks the keys that all destinations share.

use std::path::{Path, PathBuf};

use super::{names, net};
use crate::fault::{At, Fault, Place, Result};
use crate::project::text_file::read_secret;
use crate::project::{Compression, Config, Delivery, Format, Purpose, Secret, Template};

pub struct Checker<'a> {
    /// The table that is being checked, for faults with no place of their own.
    place: &'a Place,
    pub config: &'a Config,
    pub root: &'a Path,
    names: Option<&'a [&'a str]>,
    pub faults: Vec<Fault>,
    /// Whether the files that hold secrets must be there.
    pub reads_secrets: bool,
}

impl<'a> Checker<'a> {
    pub fn new(place: &'a Place, config: &'a Config, root: &'a Path, names: Option<&'a [&'a str]>) -> Self {
        Self { place, config, root, names, faults: Vec::new(), reads_secrets: config.purpose >= Purpose::Delivery }
    }

    pub fn add(&mut self, fault: Fault) {
        self.faults.push(fault.at(self.place));
    }

    pub fn require<T>(&mut self, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|fault| self.add(fault)).ok()
    }

    /// Checks that the template uses only the scope's names and `extra`.
    pub fn template(&mut self, template: &At<Template>, extra: &[&str]) {
        if let Some(names) = self.names {
            self.require(template.check_names(&[names, extra].concat()));
        }
    }

    /// Checks a secret that is given either in `key` or in `key_file`.
    pub fn secret(&mut self, key: &str, inline: Option<&At<Secret>>, file: Option<&At<PathBuf>>) {
        let Some(file) = file else { return };
        if inline.is_some() {
            let fault = Fault::definition(format!("`{key}` and `{key}_file` cannot both be set"));
            self.add(fault.at(&file.place).help("remove one"));
        }
        if self.reads_secrets {
            self.require(read_secret(self.root, file).map_err(|fault| fault.at(&file.place)));
        }
    }

    pub fn ca_file(&mut self, file: Option<&At<PathBuf>>) {
        self.require(net::private_roots(self.root, file));
    }

    pub fn host(&mut self, host: &At<String>) {
        if url::Host::parse(host).is_err() && host.parse::<std::net::IpAddr>().is_err() || host.contains('{') {
            let fault = Fault::definition("`host` must be a host's name or address alone").at(&host.place);
            self.add(fault.help("it is no URL and no template, and the port has its own key, `port`"));
        }
    }

    /// Checks `formats`, `password` and the files' names.
    pub fn files(&mut self, delivery: &Delivery) {
        let formats = delivery.formats();
        let needs_files = !matches!(delivery, Delivery::Mail(_) | Delivery::Webhook(_));
        if let Some(listed) = delivery.files().formats.filter(|listed| listed.is_empty() && needs_files) {
            self.add(Fault::definition("`formats` is empty, so nothing would be delivered").at(&listed.place));
        }
        if let Some(naming) = delivery.naming() {
            self.template(naming, &names::FILE_NAMES);
            self.require(check_name_fits(delivery).map_err(|fault| fault.at(&naming.place)));
            self.require(check_extension(delivery, naming, &formats).map_err(|fault| fault.at(&naming.place)));
        }
        self.password(delivery, &formats);
    }

    fn password(&mut self, delivery: &Delivery, formats: &[Format]) {
        let keys = delivery.files();
        self.secret("password", keys.password, keys.password_file);
        if let Some(template) = keys.password.and_then(|password| self.require(password.template())) {
            self.template(&template, &[]);
            if template.source().trim().is_empty() {
                self.add(Fault::definition("`password` is empty").at(&template.place));
            }
        }
        let Some(place) = keys.password.map(|key| &key.place).or(keys.password_file.map(|key| &key.place)) else {
            return;
        };
        if let Some(open) = formats.iter().find(|format| !matches!(format, Format::Xlsx | Format::Pdf)) {
            let fault = Fault::definition(format!("a password cannot encrypt {} files", open.extension()));
            self.add(fault.at(place).help("only xlsx and pdf take one: give other formats a [[deliver]] of their own"));
        } else if formats.is_empty() {
            let fault = Fault::definition("a password encrypts files, and this delivery has none");
            self.add(fault.at(place).help("add `formats`, or remove the password"));
        }
    }
}

/// Refuses a name that promises other bytes than it would hold.
fn check_name_fits(delivery: &Delivery) -> Result<()> {
    if let Some(named) = delivery.named_compression().filter(|named| delivery.compression() != Some(*named)) {
        let fault = Fault::definition(format!("the name ends in {}, and `compress` says otherwise", named.ending()));
        return Err(fault.help("remove `compress`, or that ending"));
    }
    match delivery.named_extension() {
        Some(extension) if delivery.files().formats.is_none() && delivery.named_format().is_none() => {
            Err(Fault::definition(format!("the name ends in .{extension}, which is not a format of reportd"))
                .help("end it in a format such as .xlsx, .pdf, .csv or .json, or say what it holds, as in `formats = [\"csv\"]`"))
        }
        _ => Ok(()),
    }
}

fn check_extension(delivery: &Delivery, naming: &Template, formats: &[Format]) -> Result<()> {
    let is_archive = delivery.compression() == Some(Compression::Zip);
    let varies = naming.source().ends_with('/') || naming.variables().iter().any(|name| name == "ext");
    let problem = match (formats, delivery.named_format()) {
        _ if naming.source().trim().is_empty() => "the file has no name".to_owned(),
        ([_, _, ..], _) if !varies && !is_archive => "every format would get the same file name".to_owned(),
        ([only], Some(named)) if *only != named && Format::USUAL.contains(&named) => {
            format!("a {} file would be named .{}", only.extension(), named.extension())
        }
        _ => return Ok(()),
    };
    Err(Fault::definition(problem).help("end the name in .{{ ext }}"))
}
