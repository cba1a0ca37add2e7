//! Faults that `check` finds without a connection.

use super::{ONE_ROW, TO_KIM};
use crate::support::{Project, assert_has};

const MAIL: &str = "[mail]\nfrom = 'reports@example.com'\n";
const SFTP: &str = "via = 'sftp'\nusername = 'me'\npath = 'r.csv'\n";
const S3: &str = "via = 's3'\npath = 'r.csv'\nendpoint = 'http://127.0.0.1:1'\n";

/// Each case is the keys of a delivery, and words of its fault.
#[track_caller]
fn assert_refused(common: &str, cases: &[(&str, &str)]) {
    let project = Project::new();
    project.configure(&format!("{MAIL}transport = 'file'"));
    for (keys, cause) in cases {
        project.report(ONE_ROW, &format!("[[deliver]]\n{common}{keys}"));
        assert_has(&project.exits(2, &["check"]).stderr, &["reports/r.toml:", cause]);
    }
}

#[test]
fn of_a_delivery_to_disk() {
    let cases = [
        ("", "path"),
        ("path = 'r.csv'\nto = 'kim@example.com'", "to"),
        ("path = '{{ dat }}.csv'", "date"),
        ("path = 'r.csv'\nformats = []", "`formats` is empty"),
        ("path = 'r.csv'\nformats = ['pdf']", "would be named .csv"),
        ("path = 'r'\nformats = ['pdf', 'csv']", "the same file name"),
        ("path = 'r.csv'\nkeep = 0", "above zero"),
        ("path = 'r.csv'\ncompress = 'rar'", "gzip"),
        ("path = 'r.csv.gz'\ncompress = 'zip'", "`compress` says otherwise"),
        ("path = 'r.dat'", ".dat, which is not a format"),
        ("path = 'r.xls.gz'", ".xls, which is not a format"),
        ("path = '~/r.csv'", "${HOME}"),
        ("path = 'r.html'\npassword = 'x'", "cannot encrypt html"),
        ("path = 'r.pdf'\npassword = ''", "`password` is empty"),
        ("path = 'r.pdf'\npassword_file = 'absent'", "absent"),
    ];
    assert_refused("via = 'disk'\n", &cases);
}

#[test]
fn of_a_mail() {
    let cases = [
        ("", "no recipient"),
        ("to = 'kim'", "not one mail address"),
        ("to = 'kim@example.com'\noversize = 'link'", "nowhere to link to"),
        ("to = 'kim@example.com'\nformats = []\npassword = 'x'", "has none"),
    ];
    assert_refused("via = 'mail'\n", &cases);
}

#[test]
fn of_a_webhook() {
    let cases = [
        ("url = 'http://{{ report }}/hook'", "may not stand in the host"),
        ("url = '127.0.0.1/hook'", "http or https"),
        ("url = 'http://127.0.0.1/'\nheaders = { Host = 'x' }", "sets itself"),
        ("url = 'http://127.0.0.1/'\nbody = '{{ rowz }}'", "rows"),
        ("url = 'http://127.0.0.1/'\nbody = '{text: {{ rows }} }'", "does not come out as JSON"),
        ("url = 'http://127.0.0.1/'\nca_file = 'reports/r.toml'", "holds no certificate"),
    ];
    assert_refused("via = 'webhook'\n", &cases);
}

#[test]
#[cfg(feature = "sftp")]
fn of_sftp() {
    let cases = [
        ("host = '127.0.0.1'", "nothing to sign in with"),
        ("host = '127.0.0.1:22'\nssh_password = 'x'", "its own key"),
        ("host = '127.0.0.1'\nssh_password = 'x'\nfingerprint = 'ab:cd'", "not a SHA256 fingerprint"),
        ("host = '127.0.0.1'\nkey_file = 'reports/r.toml'", "cannot use the key"),
    ];
    assert_refused(SFTP, &cases);
}

#[test]
#[cfg(feature = "s3")]
fn of_s3() {
    assert_refused(S3, &[("bucket = 's3://b'", "name alone"), ("bucket = 'b'\naccess_key_id = 'x'", "go together")]);
}

#[test]
#[cfg(not(feature = "sftp"))]
fn of_sftp_in_a_build_without_it() {
    assert_refused(SFTP, &[("host = '127.0.0.1'\nssh_password = 'x'", "built without its sftp feature")]);
}

#[test]
#[cfg(not(feature = "s3"))]
fn of_s3_in_a_build_without_it() {
    assert_refused(S3, &[("bucket = 'b'", "built without its s3 feature")]);
}

#[test]
fn of_the_mail_settings() {
    let project = Project::delivering(ONE_ROW, TO_KIM);
    assert_has(&project.exits(2, &["check"]).stderr, &["reports/r.toml:", "has no [mail]"]);
    let oauth2 = "host = '127.0.0.1'\n[mail.oauth2]\nclient_id = 'app'\n";
    for (keys, cause) in [
        ("", "has no `host`"),
        ("host = '127.0.0.1'\npassword = 'x'", "needs a `username`"),
        ("host = '127.0.0.1'\nusername = 'me'", "`username` needs"),
        (&format!("{oauth2}token_url = 'https://127.0.0.1/'"), "`client_secret` or a `refresh_token`"),
        (&format!("{oauth2}token_url = 'http://login.invalid/'\nclient_secret = 'x'"), "must be https"),
    ] {
        project.configure(&format!("{MAIL}{keys}"));
        assert_has(&project.exits(2, &["check"]).stderr, &["config/reportd.toml:", cause]);
    }
}
