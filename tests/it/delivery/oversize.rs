use std::io::{Cursor, read_to_string};

use mail_parser::MimeHeaders;
use serde_json::json;

use super::servers::{Server, mail_config, private_ca};
use super::{TO_KIM, curl, noise};
use crate::support::{Mailbox, Project, assert_has, free_port, wait_for};

/// A CSV of 600 KB, which is over 800 KB once encoded and about 500 KB when zipped first.
fn mailing(keys: &str) -> (Project, Mailbox) {
    let (project, mailbox) = (Project::delivering(&noise(600), TO_KIM), Mailbox::start());
    project.configure(&(mailbox.config() + keys));
    (project, mailbox)
}

#[test]
fn max_size_holds_for_the_encoded_message_and_both_sizes_are_told() {
    let (project, mailbox) = mailing("max_size = '750KB'");
    let told = project.failed_delivery();
    assert_has(&told, &["max_size", "(750000 bytes)", "oversize"]);
    assert!(mailbox.received().is_empty());

    project.configure(&mailbox.config());
    project.run(&["retry", "1"]);
    // Each try has MIME boundaries of its own, which differ a little in length.
    let size: usize = told.split_once('(').unwrap().1.split(' ').next().unwrap().parse().unwrap();
    assert!(size.abs_diff(mailbox.received()[0].raw.len()) < 100, "{told}");
}

#[test]
#[ignore = "needs aiosmtpd"]
fn the_size_that_the_server_announces_holds_too() {
    let (project, server) =
        (Project::delivering(&noise(600), TO_KIM), Server::start("smtp", &json!({ "size": 750_000 })));
    project.configure(&mail_config(server.port, &private_ca()));
    assert_has(&project.failed_delivery(), &["the server's SIZE", "(750000 bytes)"]);
    project.report(&noise(600), &format!("{TO_KIM}oversize = 'zip'"));
    project.deliver();
    assert_eq!(server.mails()[0].parsed().attachment(0).unwrap().attachment_name(), Some("r.zip"));
}

#[test]
fn zip_is_used_only_when_it_is_needed_and_enough() {
    let (project, mailbox) = mailing("max_size = '750KB'\noversize = 'zip'");
    project.deliver();
    let mail = mailbox.received().remove(0);
    let message = mail.parsed();
    let mut archive = zip::ZipArchive::new(Cursor::new(message.attachment(0).unwrap().contents())).unwrap();
    assert_eq!(read_to_string(archive.by_name("r.csv").unwrap()).unwrap().lines().count(), 601);

    project.report(&noise(10), TO_KIM);
    project.deliver();
    assert_eq!(mailbox.received()[1].parsed().attachment(0).unwrap().attachment_name(), Some("r.csv"));
    project.report(&noise(2_000), TO_KIM);
    assert_has(&project.failed_delivery(), &["even when zipped", "max_size"]);
}

#[test]
#[ignore = "needs curl"]
fn a_link_leads_to_the_file_in_the_console() {
    let address = format!("127.0.0.1:{}", free_port());
    let http = format!("[http]\nlisten = '{address}'\npublic_url = 'http://{address}'");
    let (project, mailbox) = mailing(&format!("max_size = '750KB'\noversize = 'link'\n{http}"));
    project.deliver();
    let mail = mailbox.received().remove(0);
    let link = format!("http://{address}/runs/1/files/r.csv?expires=");
    assert_eq!(mail.parsed().attachment_count(), 0);
    assert_has(&mail.parsed().body_text(0).unwrap(), &["too large to attach", &link]);
    assert_has(&mail.parsed().body_html(0).unwrap(), &[&format!("<a href=\"{link}"), ">r.csv"]);
    let text = mail.parsed().body_text(0).unwrap().into_owned();
    let link = text.split_whitespace().find(|word| word.starts_with(&link)).unwrap().to_owned();

    let _daemon = project.spawn(&["serve"]);
    wait_for("the console", || std::net::TcpStream::connect(&address).ok());
    assert_eq!(curl(&[&link]).lines().count(), 601);
}

#[test]
#[cfg(feature = "s3")]
#[ignore = "needs an S3 server"]
fn a_signed_link_leads_to_the_file_in_a_bucket() {
    let bucket = super::s3::Bucket::create();
    let (project, mailbox) =
        mailing(&format!("max_size = '750KB'\noversize = 'link'\n[mail.s3]\nexpires = '1h'\n{}", bucket.keys()));
    project.run(&["check", "--connect"]);
    project.deliver();
    let text = mailbox.received()[0].parsed().body_text(0).unwrap().into_owned();
    let link = text.split_whitespace().find(|word| word.starts_with("http://127.0.0.1:")).unwrap();
    assert_has(link, &["/reportd/", "/r.csv?", "X-Amz-Expires=3600", "X-Amz-Signature="]);
    assert_eq!(curl(&[link]).lines().count(), 601);
}
