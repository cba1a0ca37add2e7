//! Subsets of the faces that were used, written once the last page is known.

use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Name, Rect, Ref, Str};
use read_fonts::TableProvider;
use read_fonts::types::NameId;
use sha2::{Digest, Sha256};
use subsetter::GlyphRemapper;

use super::file::PdfFile;
use crate::fault::{Fault, Result};
use crate::render::drawing::font::{Face, Fonts};

/// Writes the fonts, and as object `id` the dictionary that names them.
pub fn fonts(fonts: &Fonts, file: &mut PdfFile, id: Ref) -> Result<()> {
    let used = fonts.faces.iter().enumerate().filter(|(_, face)| face.coded.len() > 1);
    let named = used.map(|(index, face)| Ok((format!("F{index}"), embed(face, file)?))).collect::<Result<Vec<_>>>()?;
    file.object(id, |chunk| {
        chunk.indirect(id).dict().pairs(named.iter().map(|(name, font)| (Name(name.as_bytes()), *font)));
    })
}

fn embed(face: &Face, file: &mut PdfFile) -> Result<Ref> {
    let mut subset = GlyphRemapper::new();
    let glyph_map: Vec<u8> = face.coded.iter().flat_map(|coded| subset.remap(coded.glyph).to_be_bytes()).collect();
    let family = postscript_name(face);
    let program = face.origin.with_data(|data, index| Some(subsetter::subset(data, index, &subset)));
    let program = match program {
        Some(Ok(program)) => program,
        Some(Err(error)) => return Err(Fault::failure(format!("cannot embed the font {family}: {error}"))),
        None => return Err(Fault::failure(format!("cannot embed the font {family}: its file cannot be read"))),
    };
    let tag: String = Sha256::digest(&program)[..6].iter().map(|byte| char::from(b'A' + byte % 26)).collect();
    let name = format!("{tag}+{family}");
    let name = Name(name.as_bytes());
    let descriptor = write_descriptor(face, name, &program, file)?;
    let descendant = write_descendant(face, name, descriptor, &glyph_map, file)?;
    let to_unicode = write_unicode_map(face, file)?;
    let id = file.reserve();
    file.object(id, |chunk| {
        let mut font = chunk.type0_font(id);
        font.base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(descendant)
            .to_unicode(to_unicode);
    })?;
    Ok(id)
}

fn postscript_name(face: &Face) -> String {
    let name = face.font.names().get(NameId::POSTSCRIPT_NAME).and_then(|name| name.english_or_first());
    let letters =
        |name: harfrust::font::name::Localized| name.name().chars().filter(char::is_ascii_graphic).take(100).collect();
    name.map_or_else(|| "Unnamed".to_owned(), letters)
}

fn write_descriptor(face: &Face, name: Name, program: &[u8], file: &mut PdfFile) -> Result<Ref> {
    let (id, program_id) = (file.reserve(), file.reserve());
    file.stream(program_id, program, |dict| {
        match face.is_cff {
            true => dict.pair(Name(b"Subtype"), Name(b"OpenType")),
            false => dict.pair(Name(b"Length1"), program.len() as i32),
        };
    })?;
    let extents = face.origin.with_font(|font| {
        let (head, line) = (font.head().ok()?, font.hhea().ok()?);
        Some([head.x_min(), head.y_min(), head.x_max(), head.y_max(), line.ascender().into(), line.descender().into()])
    });
    let [left, bottom, right, top, ascent, descent] =
        extents.unwrap_or_default().map(|units| face.scale(f32::from(units)) as f32);
    file.object(id, |chunk| {
        let mut descriptor = chunk.font_descriptor(id);
        descriptor.name(name).flags(FontFlags::SYMBOLIC).bbox(Rect::new(left, bottom, right, top)).italic_angle(0.0);
        descriptor.ascent(ascent).descent(descent).cap_height(700.0).stem_v(80.0);
        match face.is_cff {
            true => descriptor.font_file3(program_id),
            false => descriptor.font_file2(program_id),
        };
    })?;
    Ok(id)
}

fn write_descendant(face: &Face, name: Name, descriptor: Ref, glyph_map: &[u8], file: &mut PdfFile) -> Result<Ref> {
    let (id, map_id) = (file.reserve(), (!face.is_cff).then(|| file.reserve()));
    if let Some(map_id) = map_id {
        file.stream(map_id, glyph_map, |_| {})?;
    }
    let (registry, ordering) = (file.string(b"Adobe")?, file.string(b"Identity")?);
    file.object(id, |chunk| {
        let mut font = chunk.cid_font(id);
        font.subtype(if face.is_cff { CidFontType::Type0 } else { CidFontType::Type2 });
        font.system_info(SystemInfo { registry: Str(&registry), ordering: Str(&ordering), supplement: 0 });
        font.base_font(name).font_descriptor(descriptor);
        font.widths().consecutive(0, face.coded.iter().map(|coded| coded.width as f32));
        if let Some(map_id) = map_id {
            font.cid_to_gid_map_stream(map_id);
        }
    })?;
    Ok(id)
}

fn write_unicode_map(face: &Face, file: &mut PdfFile) -> Result<Ref> {
    let info = SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"UCS"), supplement: 0 };
    let mut map = UnicodeCmap::<u16>::new(Name(b"Text"), info);
    for (code, coded) in face.coded.iter().enumerate().skip(1) {
        map.pair_with_multiple(code as u16, coded.text.chars());
    }
    let id = file.reserve();
    file.stream(id, &map.finish(), |_| {})?;
    Ok(id)
}
