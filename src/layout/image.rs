//! Pictures from bytes, `data:` URIs and files. Nothing here reaches the network.
//!
//! `header` reads what a file says of itself, and `orientation` turns a photo upright.

mod header;
mod orientation;

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use base64::Engine;

use self::header::Header;
use crate::document::Image;
use crate::fault::{Fault, Result};
use crate::limits;
use crate::project::ByteCount;
use crate::value::Value;

/// A small file can claim a size that would take gigabytes to decode.
const MOST_PIXELS: u64 = 25_000_000;

/// Reads a PNG or JPEG file that a definition names. `path` starts at `root` unless it is absolute.
pub fn load_image(root: &Path, path: &str) -> Result<Arc<Image>> {
    let mut bytes = Vec::new();
    File::open(root.join(path))
        .and_then(|file| file.take(limits::CELL_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| Fault::definition(format!("cannot read {path}: {error}")))?;
    from_bytes(bytes).map_err(|fault| fault.context(path))
}

/// The pictures of one column. Files that were read lately are shared between its cells.
pub(super) struct Pictures<'a> {
    root: &'a Path,
    files: HashMap<String, Arc<Image>>,
    held_bytes: usize,
}

impl<'a> Pictures<'a> {
    const HELD_BYTES: usize = 4 << 20;

    pub fn new(root: &'a Path) -> Self {
        Self { root, files: HashMap::new(), held_bytes: 0 }
    }

    pub fn get(&mut self, value: Value<'_>) -> Result<Arc<Image>> {
        match value {
            Value::Bytes(bytes) => from_bytes(bytes.to_vec()),
            Value::Text(uri) if is_data_uri(uri) => from_data_uri(uri),
            Value::Text(path) => self.file(path.trim()),
            _ => Err(Fault::failure("a value is neither a picture nor its path")),
        }
    }

    fn file(&mut self, path: &str) -> Result<Arc<Image>> {
        if let Some(image) = self.files.get(path) {
            return Ok(Arc::clone(image));
        }
        if path.contains("://") {
            return Err(Fault::failure("pictures are not fetched from the network"));
        }
        // The path comes from the data, so it must not lead out of the project, by `..` or by a link.
        let real = self.root.join(path).canonicalize().ok().zip(self.root.canonicalize().ok());
        if !real.is_some_and(|(file, root)| file.starts_with(root) && file.is_file()) {
            return Err(Fault::failure(format!("\"{path:.80}\" is not a file in the project")));
        }
        let image = load_image(self.root, path)?;
        if self.held_bytes > Self::HELD_BYTES {
            self.files.clear();
            self.held_bytes = 0;
        }
        self.held_bytes += path.len() + image.bytes.len();
        self.files.insert(path.to_owned(), Arc::clone(&image));
        Ok(image)
    }
}

pub(super) fn is_data_uri(text: &str) -> bool {
    text.trim_start().get(..5).is_some_and(|scheme| scheme.eq_ignore_ascii_case("data:"))
}

fn from_data_uri(uri: &str) -> Result<Arc<Image>> {
    // PostgreSQL and MySQL break base64 into lines.
    let digits = uri.split_once(";base64,").map(|(_, digits)| digits.split_whitespace().collect::<String>());
    let bytes = digits.and_then(|digits| base64::engine::general_purpose::STANDARD.decode(digits).ok());
    from_bytes(bytes.ok_or_else(|| Fault::definition("a data: URI is not in base64"))?)
}

fn from_bytes(bytes: Vec<u8>) -> Result<Arc<Image>> {
    if bytes.len() > limits::CELL_BYTES {
        let limit = ByteCount(limits::CELL_BYTES as u64);
        return Err(Fault::definition(format!("the picture is larger than the limit of {limit}")));
    }
    let header = match bytes[..] {
        [0xff, 0xd8, ref segments @ ..] => header::jpeg(segments)?,
        _ => header::png(&bytes)?,
    };
    let Header { encoding, size: (width, height), colors, orientation } = header;
    if u64::from(width) * u64::from(height) > MOST_PIXELS {
        return Err(Fault::definition(format!("the picture has more than {MOST_PIXELS} pixels")));
    }
    orientation.apply(Image { encoding, bytes, width, height, colors }).map(Arc::new)
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::document::ImageEncoding;

    pub fn png(width: u32, height: u32) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut writer = png::Encoder::new(&mut bytes, width, height).write_header().unwrap();
        writer.write_image_data(&vec![128; (width * height) as usize]).unwrap();
        writer.finish().unwrap();
        bytes
    }

    #[test]
    fn sizes_are_read_from_bytes_and_uris() {
        let mut pictures = Pictures::new(Path::new("."));
        let mut size = |value| pictures.get(value).map(|image| (image.encoding, image.width, image.height)).ok();
        let uri = format!("data:image/png;base64,\n{}", base64::engine::general_purpose::STANDARD.encode(png(3, 2)));
        let jpeg = [0xff, 0xd8, 0xff, 0xe0, 0, 4, 1, 2, 0xff, 0xc0, 0, 11, 8, 0, 5, 1, 0, 1];
        assert_eq!(size(Value::Text(&uri)), Some((ImageEncoding::Png, 3, 2)));
        assert_eq!(size(Value::Bytes(&jpeg)), Some((ImageEncoding::Jpeg, 256, 5)));
        assert_eq!(size(Value::Bytes(&jpeg[..12])), None);
        assert_eq!(size(Value::Bytes(b"GIF89a")), None);
    }

    #[test]
    fn a_path_from_the_data_stays_in_the_project() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().join("project");
        std::fs::create_dir(&root).unwrap();
        std::fs::write(root.join("in.png"), png(1, 1)).unwrap();
        std::fs::write(folder.path().join("out.png"), png(1, 1)).unwrap();
        let mut pictures = Pictures::new(&root);
        assert!(pictures.get(Value::Text("in.png")).is_ok());
        for path in ["../out.png", folder.path().join("out.png").to_str().unwrap(), "."] {
            assert!(pictures.get(Value::Text(path)).unwrap_err().message().contains("not a file in the project"));
        }
    }
}
