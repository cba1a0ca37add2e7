//! Checks of the config's `[mail]` and of `on_failure`.

use std::path::Path;

use super::{oversize, recipients};
use crate::deliver::{Checker, net};
use crate::fault::{At, Fault};
use crate::project::{Config, MailSettings, OAuth2, Purpose, Transport};

/// Every fault in the config's mail settings that needs no connection.
pub fn check_config(config: &Config, root: &Path) -> Vec<Fault> {
    let mut faults = check_on_failure(config.on_failure.as_deref().unwrap_or_default(), config);
    if let Some(settings) = config.mail.as_ref().filter(|_| config.require("mail").is_ok()) {
        let mut checker = Checker::new(&settings.place, config, root, None);
        checker.reads_secrets = config.purpose == Purpose::Everything;
        if settings.transport == Transport::Smtp {
            check_smtp(settings, &mut checker);
        }
        oversize::check_settings(settings, &mut checker);
        faults.extend(checker.faults);
    }
    faults
}

pub fn check_on_failure(lists: &[At<String>], config: &Config) -> Vec<Fault> {
    if config.require("mail").is_err() {
        return Vec::new();
    }
    let fault = |list: &At<String>| {
        config.mail_settings().and(recipients::check_list(list)).err().map(|fault| fault.at(&list.place))
    };
    lists.iter().filter_map(fault).collect()
}

fn check_smtp(settings: &MailSettings, checker: &mut Checker<'_>) {
    match &settings.host {
        Some(host) => checker.host(host),
        None => checker.add(
            Fault::definition("[mail] has no `host`")
                .help("add the SMTP server's name, or set `transport` to \"sendmail\" or \"file\""),
        ),
    }
    checker.ca_file(settings.ca_file.as_ref());
    checker.secret("password", settings.password.as_ref(), settings.password_file.as_ref());
    let password = settings.password.as_ref().map(|key| &key.place);
    let password = password.or(settings.password_file.as_ref().map(|key| &key.place));
    match (&settings.username, password, &settings.oauth2) {
        (_, Some(password), Some(_)) => {
            checker.add(Fault::definition("a password and [mail.oauth2] cannot both be set").at(password));
        }
        (_, None, Some(oauth2)) => check_oauth2(oauth2, checker),
        (None, Some(password), None) => checker.add(Fault::definition("a password needs a `username`").at(password)),
        (Some(username), None, None) => checker.add(
            Fault::definition("`username` needs `password`, `password_file` or [mail.oauth2]").at(&username.place),
        ),
        _ => {}
    }
}

fn check_oauth2(keys: &At<OAuth2>, checker: &mut Checker<'_>) {
    let place = &keys.token_url.place;
    let url = checker.require(net::http_url("token_url", &keys.token_url).map_err(|fault| fault.at(place)));
    if url.is_some_and(|url| url.scheme() != "https" && !net::is_loopback(&url)) {
        checker.add(Fault::definition("`token_url` must be https, since secrets are sent to it").at(place));
    }
    if keys.client_secret.is_none() && keys.refresh_token.is_none() {
        checker.add(Fault::definition("[mail.oauth2] needs a `client_secret` or a `refresh_token`").at(&keys.place));
    }
}
