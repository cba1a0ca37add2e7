//! A connection's options, found as libpq finds them: in the URL, then in a service file, then in the environment.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use socket2::TcpKeepalive;

use crate::fault::{Fault, Result};
use crate::project::Secret;
use crate::source::tls::{TlsSettings, Verify};
use crate::source::url::{ServerAddress, decode};

const DEFAULT_PORT: u16 = 5432;
const SOCKET_FOLDERS: [&str; 3] = ["/var/run/postgresql", "/private/tmp", "/tmp"];
/// Options whose variable is not PG and their own name without underscores.
const VARIABLES: [(&str, &str); 2] = [("dbname", "PGDATABASE"), ("application_name", "PGAPPNAME")];
/// The values of an option. The first is its default.
const CHOICES: [(&str, &[&str]); 8] = [
    ("sslmode", &["prefer", "disable", "allow", "require", "verify-ca", "verify-full"]),
    ("channel_binding", &["prefer", "disable", "require"]),
    ("gssencmode", &["disable", "prefer"]),
    ("load_balance_hosts", &["disable", "random"]),
    ("target_session_attrs", &["any", "read-write", "read-only", "primary", "standby", "prefer-standby"]),
    ("ssl_min_protocol_version", &["TLSv1.2", "TLSv1", "TLSv1.1", "TLSv1.3"]),
    ("ssl_max_protocol_version", &["TLSv1.3", "TLSv1.2"]),
    ("sslsni", &["1", "0"]),
];
const NUMBERS: [&str; 5] =
    ["keepalives", "keepalives_idle", "keepalives_interval", "keepalives_count", "tcp_user_timeout"];

#[derive(Clone)]
pub struct Host {
    /// A name, an address, or the folder of a socket.
    pub name: String,
    /// Connected to in place of the name.
    pub address: Option<String>,
    pub port: u16,
}

impl Host {
    pub fn socket_file(&self) -> Option<PathBuf> {
        let is_folder = self.address.is_none() && self.name.starts_with('/');
        is_folder.then(|| Path::new(&self.name).join(format!(".s.PGSQL.{}", self.port)))
    }
}

/// Every option in it has a value of the right form.
pub struct Options {
    address: ServerAddress,
    service: HashMap<String, String>,
    pub hosts: Vec<Host>,
}

impl Options {
    pub fn new(address: ServerAddress) -> Result<Self> {
        let mut options = Self { address, service: HashMap::new(), hosts: Vec::new() };
        if let Some(name) = options.get("service") {
            options.service = read_service(&name)?;
        }
        for (name, values) in CHOICES {
            if options.get(name).is_some_and(|value| !values.iter().any(|known| known.eq_ignore_ascii_case(&value))) {
                let fault = Fault::definition(format!("the option {name} has a value that reportd does not know"));
                return Err(fault.help(format_args!("write one of {}", values.join(", "))));
            }
        }
        if let Some(name) = NUMBERS.iter().find(|name| options.get(name).is_some() && options.number(name).is_none()) {
            return Err(Fault::definition(format!("the option {name} is not a number")));
        }
        options.hosts = options.list_hosts()?;
        Ok(options)
    }

    pub fn address(&self) -> &ServerAddress {
        &self.address
    }

    pub fn get(&self, name: &str) -> Option<String> {
        let variable = VARIABLES.iter().find(|(option, _)| *option == name);
        let variable =
            variable.map_or_else(|| format!("PG{}", name.replace('_', "").to_uppercase()), |pair| pair.1.into());
        let given = self.address.option(name).map(str::to_owned).or_else(|| self.service.get(name).cloned());
        given.or_else(|| std::env::var(variable).ok()).filter(|value| !value.is_empty())
    }

    /// The value of one of [`CHOICES`].
    pub fn choice(&self, name: &str) -> &'static str {
        let values = CHOICES.iter().find(|(option, _)| *option == name).map_or(&[""][..], |(_, values)| values);
        let given = self.get(name).unwrap_or_default();
        values.iter().find(|value| value.eq_ignore_ascii_case(&given)).unwrap_or(&values[0])
    }

    pub fn number(&self, name: &str) -> Option<u32> {
        self.get(name)?.parse().ok()
    }

    pub fn user(&self) -> String {
        self.address.user.clone().or_else(|| self.get("user")).or_else(|| whoami::username().ok()).unwrap_or_default()
    }

    pub fn database(&self) -> String {
        let in_url = Some(self.address.database.clone()).filter(|name| !name.is_empty());
        in_url.or_else(|| self.get("dbname")).unwrap_or_else(|| self.user())
    }

    /// For when the data source gives none.
    pub fn stored_password(&self, host: &Host) -> Option<Secret> {
        if let Some(password) = self.get("password") {
            return Some(Secret::new(password));
        }
        let file = self.get("passfile").map(PathBuf::from).or_else(|| in_home(".pgpass"))?;
        let name = if SOCKET_FOLDERS.contains(&host.name.as_str()) { "localhost" } else { &host.name };
        let wanted = [name.to_owned(), host.port.to_string(), self.database(), self.user()];
        super::passfile::find(&file, &wanted)
    }

    /// Probes after a minute of silence, so that a firewall keeps the connection of a long query open.
    pub fn keepalive(&self) -> Option<TcpKeepalive> {
        let or = |name, default| self.number(name).filter(|number| *number > 0).unwrap_or(default);
        let seconds = |name, default| Duration::from_secs(or(name, default).into());
        let keepalive = TcpKeepalive::new().with_time(seconds("keepalives_idle", 60));
        let keepalive = keepalive.with_interval(seconds("keepalives_interval", 15));
        (self.number("keepalives") != Some(0)).then(|| keepalive.with_retries(or("keepalives_count", 8)))
    }

    pub fn tls(&self) -> TlsSettings {
        let file = |name, default| self.get(name).map(PathBuf::from).or_else(|| in_home(default));
        let is_system = self.get("sslrootcert").is_some_and(|name| name == "system");
        let verify = match self.choice("sslmode") {
            "verify-full" => Verify::AuthorityAndName,
            _ if is_system => Verify::AuthorityAndName,
            "verify-ca" => Verify::Authority,
            "require" if self.get("sslrootcert").is_some() => Verify::Authority,
            _ => Verify::Nothing,
        };
        let allowed = [
            (&rustls::version::TLS13, self.choice("ssl_max_protocol_version") == "TLSv1.3"),
            (&rustls::version::TLS12, self.choice("ssl_min_protocol_version") != "TLSv1.3"),
        ];
        TlsSettings {
            verify,
            authority: file("sslrootcert", ".postgresql/root.crt").filter(|_| !is_system),
            identity: file("sslcert", ".postgresql/postgresql.crt").zip(file("sslkey", ".postgresql/postgresql.key")),
            versions: allowed.into_iter().filter_map(|(version, is_allowed)| is_allowed.then_some(version)).collect(),
        }
    }

    fn list_hosts(&self) -> Result<Vec<Host>> {
        let in_url = self.address.host.split(',').map(|host| {
            let (name, port) = host.rsplit_once(':').filter(|_| !host.ends_with(']')).unwrap_or((host, ""));
            (decode(name.trim_matches(['[', ']'])), port.to_owned())
        });
        let (names, ports): (Vec<String>, Vec<String>) = in_url.unzip();
        // An option in the URL replaces its host and port, which in turn replace the environment's.
        let list = |option: &str, in_url: Vec<String>| match self.get(option) {
            Some(list) if self.address.option(option).is_some() || in_url.iter().all(String::is_empty) => {
                list.split(',').map(|item| item.trim().to_owned()).collect()
            }
            _ => in_url,
        };
        let (names, ports, addresses) = (list("host", names), list("port", ports), list("hostaddr", Vec::new()));
        let host = |index: usize| {
            let port = match ports.get(if ports.len() == 1 { 0 } else { index }).map(String::as_str) {
                Some("") => DEFAULT_PORT,
                port => port.and_then(|port| port.parse().ok())?,
            };
            let given = |list: &[String]| list.get(index).filter(|item| !item.is_empty()).cloned();
            let address = given(&addresses);
            Some(Host { name: given(&names).or(address.clone()).unwrap_or_else(|| default_host(port)), address, port })
        };
        let hosts: Option<Vec<Host>> = (0..names.len().max(addresses.len())).map(host).collect();
        hosts.ok_or_else(|| Fault::definition("the URL needs one valid port, or one for each host"))
    }
}

fn default_host(port: u16) -> String {
    let has_socket = |folder: &&str| Path::new(folder).join(format!(".s.PGSQL.{port}")).exists();
    SOCKET_FOLDERS.into_iter().find(has_socket).unwrap_or("localhost").to_owned()
}

fn in_home(name: &str) -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(name)).filter(|file| file.exists())
}

fn read_service(name: &str) -> Result<HashMap<String, String>> {
    let own = std::env::var_os("PGSERVICEFILE").map(PathBuf::from).or_else(|| in_home(".pg_service.conf"));
    let shared = PathBuf::from(std::env::var_os("PGSYSCONFDIR").unwrap_or("/etc/postgresql-common".into()));
    let mut texts = own.into_iter().chain([shared.join("pg_service.conf")]).flat_map(fs::read_to_string);
    texts.find_map(|text| crate::source::ini::section(&text, name)).ok_or_else(|| {
        Fault::definition(format!("there is no service \"{name}\" in ~/.pg_service.conf or in PGSERVICEFILE"))
    })
}
