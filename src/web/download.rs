//! A file as an answer.

use std::path::Path;

use axum::body::Body;
use axum::http::header;
use axum::response::IntoResponse;
use futures_util::StreamExt;
use tokio_util::io::ReaderStream;

use super::address::segment;
use super::problem::Answer;
use crate::fault::OrFail;
use crate::project::Format;

/// Streams the file as an attachment, and keeps `owner` of its folder until the last byte has gone.
pub async fn attachment(path: &Path, owner: impl Send + 'static) -> Answer {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let reading = || format!("cannot read {name}");
    let file = tokio::fs::File::open(path).await.or_fail(reading)?;
    let size = file.metadata().await.or_fail(reading)?.len();
    let extension = path.extension().and_then(|extension| extension.to_str()).unwrap_or_default();
    let media_type = Format::of_extension(extension).map(|format| crate::deliver::media_type(format, extension));
    let plain: String =
        name.chars().map(|c| if c.is_ascii_alphanumeric() || "-_. ".contains(c) { c } else { '_' }).collect();
    let headers = [
        (header::CONTENT_TYPE, media_type.unwrap_or("application/octet-stream").to_owned()),
        (header::CONTENT_LENGTH, size.to_string()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{plain}\"; filename*=UTF-8''{}", segment(&name))),
    ];
    let chunks = ReaderStream::with_capacity(file, 64 << 10).inspect(move |_| {
        let _kept = &owner;
    });
    Ok((headers, Body::from_stream(chunks)).into_response())
}
