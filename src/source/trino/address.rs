//! `trino://user@host:8080/catalog/schema`, with the options of its JDBC driver and its Python client.

use std::path::PathBuf;

use url::Url;

use crate::fault::{Fault, OrFail, Result, suggest};
use crate::project::Secret;
use crate::source::driver::Definition;
use crate::source::tls::{TlsSettings, Verify};
use crate::source::url::{Credentials, ServerUrl, decode};

const OPTIONS: [&str; 8] =
    ["user", "password", "accessToken", "ssl", "sslmode", "SSLVerification", "source", "clientTags"];

pub struct Address {
    /// Where a statement is posted.
    pub endpoint: Url,
    pub user: String,
    pub credentials: Credentials,
    pub token: Option<Secret>,
    pub catalog: Option<String>,
    pub schema: Option<String>,
    pub source: String,
    pub client_tags: Option<String>,
    verify: Verify,
    authority: Option<PathBuf>,
}

impl Address {
    pub fn parse(definition: &Definition<'_>) -> Result<Self> {
        let Definition { url, keys, root } = definition;
        let ServerUrl { mut user, mut password, host, path, query } = ServerUrl::parse(url)?;
        let (mut token, mut uses_tls, mut verify, mut source, mut client_tags) =
            (None, None, Verify::AuthorityAndName, None, None);
        for pair in query.replace("&amp;", "&").split('&').filter(|pair| !pair.is_empty()) {
            let (key, value) = pair.split_once('=').map_or((pair, String::new()), |(key, value)| (key, decode(value)));
            match (key.replace('_', "").to_lowercase().as_str(), value.to_lowercase().as_str()) {
                ("user", _) => user = Some(value),
                ("password", _) => password = Some(Secret::new(value)),
                ("accesstoken", _) => token = Some(Secret::new(value)),
                ("source", _) => source = Some(value),
                ("clienttags", _) => client_tags = Some(value),
                ("ssl", "false") | ("sslmode", "disable") => uses_tls = Some(false),
                ("ssl", "true") | ("sslmode", "verify-full") | ("sslverification", "full") => uses_tls = Some(true),
                ("sslmode", "verify-ca") | ("sslverification", "ca") => {
                    (uses_tls, verify) = (Some(true), Verify::Authority)
                }
                ("sslmode", "require") | ("sslverification", "none") => {
                    (uses_tls, verify) = (Some(true), Verify::Nothing)
                }
                // The key is not repeated, since it may be the rest of a password.
                _ => {
                    return Err(Fault::definition("an option of the URL, or its value, is not known").help(suggest(
                        "",
                        "A Trino URL takes",
                        OPTIONS,
                    )));
                }
            }
        }
        let (credentials, token) = (Credentials::new(password, keys, root)?, keys.token.clone().or(token));
        let has_password = credentials.password()?.is_some();
        if has_password && token.is_some() {
            return Err(Fault::definition("a data source takes a password or a `token`, not both"));
        }
        let needs_tls = has_password || token.is_some() || keys.ca_file.is_some();
        if needs_tls && uses_tls == Some(false) {
            return Err(Fault::definition("the URL turns TLS off, which a password, a token and `ca_file` need"));
        }
        if verify == Verify::Nothing && keys.ca_file.is_some() {
            verify = Verify::Authority;
        }
        let uses_tls = uses_tls.unwrap_or(needs_tls || host.ends_with(":443"));
        let has_port = host.rsplit_once(':').is_some_and(|(_, port)| !port.ends_with(']'));
        let (scheme, port) = if uses_tls { ("https", "") } else { ("http", if has_port { "" } else { ":8080" }) };
        let endpoint = Url::parse(&format!("{scheme}://{host}{port}/v1/statement")).ok();
        let endpoint = endpoint.filter(|_| !host.is_empty() && !host.contains(','));
        let mut names = path.split('/').filter(|name| !name.is_empty()).map(decode);
        let (catalog, schema) = (names.next(), names.next());
        let (Some(endpoint), None) = (endpoint, names.next()) else {
            return Err(Fault::definition("the URL is not trino://user@host:port/catalog/schema"));
        };
        // A token names its user itself.
        let user = keys.username.clone().or(user).or_else(|| token.is_some().then(String::new));
        let user = user.ok_or_else(|| {
            Fault::definition("Trino needs a user").help("write trino://user@host, or give `username`")
        })?;
        let (source, authority) =
            (source.unwrap_or_else(|| "reportd".to_owned()), keys.ca_file.as_ref().map(|file| root.join(file)));
        Ok(Self { endpoint, user, credentials, token, catalog, schema, source, client_tags, verify, authority })
    }

    pub fn http_client(&self, connect_timeout: std::time::Duration) -> Result<reqwest::Client> {
        let versions = rustls::DEFAULT_VERSIONS.to_vec();
        let tls = TlsSettings { verify: self.verify, authority: self.authority.clone(), identity: None, versions };
        let builder = reqwest::Client::builder().tls_backend_preconfigured(tls.client_config()?).no_proxy();
        let builder = builder.redirect(reqwest::redirect::Policy::none()).connect_timeout(connect_timeout);
        builder.user_agent(concat!("reportd/", env!("CARGO_PKG_VERSION"))).build().or_fail(|| "cannot set up HTTP")
    }
}
