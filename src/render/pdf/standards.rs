//! What PDF/A and PDF/UA ask of the file as a whole: metadata that claims them, and colours with a fixed meaning.

use pdf_writer::{Name, Ref};
use quick_xml::escape::escape;

use super::file::PdfFile;
use crate::document::Document;
use crate::fault::{Fault, Result};

const MOST_OBJECTS: usize = 8_388_607;

pub fn check_size(document: &Document, file: &PdfFile) -> Result<()> {
    if document.pdf.is_for_archives() && file.object_count() >= MOST_OBJECTS {
        let fault = Fault::failure(format!("the PDF has more than the {MOST_OBJECTS} objects that PDF/A allows"));
        return Err(fault.help("under \"ua-1\" each cell is an object: split the report, or keep only one standard"));
    }
    Ok(())
}

/// A screen reader announces it, so it is never empty.
pub fn title(document: &Document) -> &str {
    if document.title.trim().is_empty() { &document.name } else { &document.title }
}

/// PDF/A accepts only the properties that it knows or that the file describes.
const UA_SCHEMA: &str = r#"<rdf:Description rdf:about=""
 xmlns:pdfaExtension="http://www.aiim.org/pdfa/ns/extension/"
 xmlns:pdfaSchema="http://www.aiim.org/pdfa/ns/schema#"
 xmlns:pdfaProperty="http://www.aiim.org/pdfa/ns/property#">
<pdfaExtension:schemas><rdf:Bag><rdf:li rdf:parseType="Resource">
<pdfaSchema:schema>PDF/UA identification</pdfaSchema:schema>
<pdfaSchema:namespaceURI>http://www.aiim.org/pdfua/ns/id/</pdfaSchema:namespaceURI>
<pdfaSchema:prefix>pdfuaid</pdfaSchema:prefix>
<pdfaSchema:property><rdf:Seq><rdf:li rdf:parseType="Resource">
<pdfaProperty:name>part</pdfaProperty:name>
<pdfaProperty:valueType>Integer</pdfaProperty:valueType>
<pdfaProperty:category>internal</pdfaProperty:category>
<pdfaProperty:description>The part of ISO 14289 that the file follows</pdfaProperty:description>
</rdf:li></rdf:Seq></pdfaSchema:property>
</rdf:li></rdf:Bag></pdfaExtension:schemas>
</rdf:Description>
"#;

/// The XMP packet. It repeats the information dictionary.
pub fn write_metadata(document: &Document, file: &mut PdfFile) -> Result<Ref> {
    let is_illegal = |character: char| character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}');
    let [title, subject] = [title(document), &document.subtitle].map(|text| escape(text.replace(is_illegal, " ")));
    let created = document.as_of.timestamp().strftime("%Y-%m-%dT%H:%M:%SZ");
    let (mut claims, mut schema) = (String::new(), "");
    if document.pdf.is_for_archives() {
        claims += "<pdfaid:part>2</pdfaid:part><pdfaid:conformance>B</pdfaid:conformance>";
    }
    if document.pdf.is_tagged() {
        claims += "<pdfuaid:part>1</pdfuaid:part>";
        schema = UA_SCHEMA;
    }
    let packet = format!(
        r#"<?xpacket begin="{BYTE_ORDER_MARK}" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about="" xmlns:dc="http://purl.org/dc/elements/1.1/"
 xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmlns:pdf="http://ns.adobe.com/pdf/1.3/"
 xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/" xmlns:pdfuaid="http://www.aiim.org/pdfua/ns/id/">
<dc:title><rdf:Alt><rdf:li xml:lang="x-default">{title}</rdf:li></rdf:Alt></dc:title>
<dc:description><rdf:Alt><rdf:li xml:lang="x-default">{subject}</rdf:li></rdf:Alt></dc:description>
<xmp:CreateDate>{created}</xmp:CreateDate><pdf:Producer>reportd</pdf:Producer>
{claims}
</rdf:Description>
{schema}</rdf:RDF></x:xmpmeta>
<?xpacket end="r"?>"#
    );
    // Left uncompressed, for the tools that search a file for the packet.
    let (id, data) = (file.reserve(), file.string(packet.as_bytes())?);
    file.object(id, |chunk| drop(chunk.metadata(id, &data)))?;
    Ok(id)
}

const BYTE_ORDER_MARK: char = '\u{feff}';

/// Says that the file's colours are sRGB.
pub fn write_output_intent(file: &mut PdfFile) -> Result<Ref> {
    let (id, profile) = (file.reserve(), file.reserve());
    file.stream(profile, &srgb_profile(), |dict| {
        dict.pair(Name(b"N"), 3);
    })?;
    file.object(id, |chunk| {
        let mut intent = chunk.indirect(id).dict();
        intent.pair(Name(b"Type"), Name(b"OutputIntent")).pair(Name(b"S"), Name(b"GTS_PDFA1"));
        intent.pair(Name(b"OutputConditionIdentifier"), pdf_writer::Str(b"sRGB"));
        intent.pair(Name(b"DestOutputProfile"), profile);
    })?;
    Ok(id)
}

/// An ICC profile of version 2, from the primaries and the curve of IEC 61966-2-1, adapted to D50.
fn srgb_profile() -> Vec<u8> {
    const D50: [f64; 3] = [0.9642, 1.0, 0.8249];
    const HEADER_BYTES: usize = 128;
    let fixed = |numbers: [f64; 3]| numbers.map(|number| ((number * 65536.0).round() as u32).to_be_bytes()).concat();
    let xyz = |numbers| [&b"XYZ \0\0\0\0"[..], &fixed(numbers)].concat();
    let mut curve = [&b"curv\0\0\0\0"[..], &256_u32.to_be_bytes()].concat();
    for level in (0..=255).map(|level| f64::from(level) / 255.0) {
        let light = if level <= 0.04045 { level / 12.92 } else { ((level + 0.055) / 1.055).powf(2.4) };
        curve.extend(((light * 65535.0).round() as u16).to_be_bytes());
    }
    let tags = [
        // The ASCII name, then empty Unicode and Macintosh ones.
        (b"desc", [&b"desc\0\0\0\0\0\0\0\x05sRGB\0"[..], &[0; 78]].concat()),
        (b"cprt", b"text\0\0\0\0No copyright\0".to_vec()),
        (b"wtpt", xyz(D50)),
        (b"rXYZ", xyz([0.43607, 0.22249, 0.01392])),
        (b"gXYZ", xyz([0.38515, 0.71687, 0.09708])),
        (b"bXYZ", xyz([0.14307, 0.06061, 0.71410])),
        (b"rTRC", curve.clone()),
        (b"gTRC", curve.clone()),
        (b"bTRC", curve),
    ];
    let mut profile = vec![0; HEADER_BYTES];
    profile[8..24].copy_from_slice(b"\x02\x10\0\0mntrRGB XYZ ");
    profile[24..30].copy_from_slice(&[2000_u16, 1, 1].map(u16::to_be_bytes).concat());
    profile[36..40].copy_from_slice(b"acsp");
    profile[68..80].copy_from_slice(&fixed(D50));
    profile.extend((tags.len() as u32).to_be_bytes());
    let (start, mut data) = (profile.len() + 12 * tags.len(), Vec::new());
    for (signature, body) in tags {
        profile.extend(
            [*signature, ((start + data.len()) as u32).to_be_bytes(), (body.len() as u32).to_be_bytes()].concat(),
        );
        data.extend(body);
        data.resize(data.len().next_multiple_of(4), 0);
    }
    profile.extend(data);
    let size = profile.len() as u32;
    profile[..4].copy_from_slice(&size.to_be_bytes());
    profile
}

/// A colour space for CMYK photos. PDF/A allows them beside sRGB only with a rule that converts them.
pub fn write_cmyk_space(file: &mut PdfFile) -> Result<Ref> {
    // Each of red, green and blue is (1 - ink) * (1 - black).
    let channel = "4 -1 roll 1 exch sub 1 index mul exch ";
    let (id, function) = (file.reserve(), file.reserve());
    file.stream(function, format!("{{1 exch sub {}pop}}", channel.repeat(3)).as_bytes(), |dict| {
        dict.pair(Name(b"FunctionType"), 4);
        dict.insert(Name(b"Domain")).array().items([0, 1].repeat(4));
        dict.insert(Name(b"Range")).array().items([0, 1].repeat(3));
    })?;
    file.object(id, |chunk| {
        let mut space = chunk.indirect(id).array();
        space.item(Name(b"DeviceN"));
        space.push().array().items(["Cyan", "Magenta", "Yellow", "Black"].map(|ink| Name(ink.as_bytes())));
        space.item(Name(b"DeviceRGB")).item(function);
    })?;
    Ok(id)
}
