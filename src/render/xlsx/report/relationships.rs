//! The list of the other parts and the addresses that one part refers to.

use std::io;

use crate::render::xlsx::package::{Package, Stream};
use crate::render::xlsx::xml;

#[derive(Default)]
pub struct Relationships {
    pub xml: Stream,
    count: u32,
}

impl Relationships {
    /// Returns the id. `target` starts at the folder of the part that refers to it.
    pub fn add_part(&mut self, kind: &str, target: &str) -> String {
        self.add(&format!(r#"Type="{}/{kind}" Target="{target}""#, xml::RELATIONSHIPS))
    }

    pub fn add_address(&mut self, uri: &str) -> String {
        let target = quick_xml::escape::escape(uri);
        self.add(&format!(r#"Type="{}/hyperlink" Target="{target}" TargetMode="External""#, xml::RELATIONSHIPS))
    }

    pub fn add(&mut self, attributes: &str) -> String {
        const START: &str = r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">"#;
        if self.count == 0 {
            self.xml.text.extend([xml::DECLARATION, START]);
        }
        self.count += 1;
        let id = format!("rId{}", self.count);
        self.xml.text.extend(["<Relationship Id=\"", &id, "\" ", attributes, "/>"]);
        id
    }

    /// Adds the list to the package under `name`, unless it is empty.
    pub fn close(mut self, name: &str, package: &mut Package) -> io::Result<()> {
        if self.count == 0 {
            return Ok(());
        }
        self.xml.text.push_str("</Relationships>");
        package.add_stream(name, self.xml)
    }
}
