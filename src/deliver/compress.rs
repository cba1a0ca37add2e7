//! Zip and gzip, streamed from file to file.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::file::NamedFile;

pub fn gzip(source: &Path, target: &mut File) -> io::Result<()> {
    let mut encoder = flate2::write::GzEncoder::new(target, flate2::Compression::default());
    io::copy(&mut File::open(source)?, &mut encoder)?;
    encoder.finish().map(drop)
}

pub fn zip(folder: &Path, items: &[NamedFile], target: &mut File) -> io::Result<()> {
    // Short of 4 GB, since deflate can make a file a little larger.
    const NEEDS_ZIP64: u64 = 4_000_000_000;
    let mut archive = ZipWriter::new(BufWriter::new(target));
    for item in items {
        let mut source = File::open(folder.join(&item.kept))?;
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Deflated)
            .last_modified_time(now())
            .unix_permissions(0o644)
            .large_file(source.metadata()?.len() >= NEEDS_ZIP64);
        archive.start_file(&item.name, options)?;
        io::copy(&mut source, &mut archive)?;
    }
    archive.finish()?.flush()
}

/// Zip's times have no zone, and are read as local.
fn now() -> zip::DateTime {
    let now = jiff::tz::TimeZone::system().to_datetime(jiff::Timestamp::now());
    let [month, day, hour, minute, second] =
        [now.month(), now.day(), now.hour(), now.minute(), now.second()].map(i8::unsigned_abs);
    zip::DateTime::from_date_and_time(now.year().unsigned_abs(), month, day, hour, minute, second).unwrap_or_default()
}
