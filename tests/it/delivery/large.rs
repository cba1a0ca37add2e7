use std::process::Command;

use super::{noise, s3, sftp};
use crate::support::{Project, assert_has, finish};

/// Sends a file of this size to disk, SFTP and S3, and gives the peak of memory in bytes.
fn peak_for(kilobytes: usize) -> usize {
    let (project, bucket) = (Project::new(), s3::Bucket::create());
    let disk = "[[deliver]]\nvia = 'disk'\npath = 'r.csv'\n";
    let remote = sftp::upload(&project, sftp::sshd_port(), &sftp::right_keys()) + &s3::upload(&bucket.keys());
    project.report(&noise(kilobytes), &format!("{disk}{remote}"));
    let mut timed = Command::new("/usr/bin/time");
    timed.args(["-f", "%M", "-o", "peak", env!("CARGO_BIN_EXE_reportd"), "run-now", "r"]);
    finish(timed.current_dir(project.root()), 0);

    let size = std::fs::metadata(project.path("r.csv")).unwrap().len();
    assert!(size > kilobytes as u64 * 1000);
    finish(Command::new("cmp").args(["r.csv", "remote/new/r.csv"]).current_dir(project.root()), 0);
    assert_has(&bucket.request("/in/r.csv", &["--head"]).to_lowercase(), &[&format!("content-length: {size}\r\n")]);
    bucket.request("/in/r.csv", &["-X", "DELETE"]);
    project.read("peak").trim().parse::<usize>().unwrap() * 1024
}

/// `TEST_LARGE_MB` sets the file's size, and `--nocapture` shows the peaks.
#[test]
#[ignore = "needs sshd, an S3 server and GNU time"]
fn a_large_file_goes_everywhere_in_little_memory() {
    let megabytes: usize = std::env::var("TEST_LARGE_MB").map_or(100, |size| size.parse().unwrap());
    let (small, large) = (peak_for(1), peak_for(megabytes * 1000));
    println!("peak memory: {small} bytes for 1 KB, and {large} bytes for {megabytes} MB");
    // The code of an unoptimised build takes most of 64 MB by itself.
    let limit = if cfg!(debug_assertions) { small + 40_000_000 } else { 64_000_000 };
    assert!(large < limit);
}
