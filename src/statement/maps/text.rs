//! The text between tags into text, binds and substitutions.

use super::compiler::{Compiled, check_filled};
use super::grammar::Framework;
use crate::fault::{At, Fault, Place};
use crate::sql::scan::{self, Class};
use crate::statement::expr::{self, DatabaseId, Expr};
use crate::statement::node::{Node, Written};
use crate::statement::path::Path;
use crate::statement::placeholder::Placeholder;

/// `#a#` and `$a$`, with `##` and `$$` for the characters themselves. A `#` or `$` that opens neither stays too.
pub fn ibatis(text: &At<String>) -> Compiled<Vec<Node>> {
    check_filled(text)?;
    let (mut nodes, mut literal, mut at) = (Vec::new(), String::new(), 0);
    let mut tokens = scan::tokens(text, None).peekable();
    while let Some(start) = text[at..].find(['#', '$']).map(|offset| at + offset) {
        literal.push_str(&text[at..start]);
        let (mark, rest) = text[start..].split_at(1);
        let inside = rest.split_once(mark).map(|(inside, _)| inside);
        let node = inside.map(|inside| ibatis_node(&text[start..start + inside.len() + 2], &text.place));
        at = start + 1;
        if let Some(node) = node.transpose()?.flatten() {
            nodes.extend([Node::Text(std::mem::take(&mut literal)), node]);
            at += inside.map_or(0, str::len) + 1;
            continue;
        }
        while tokens.next_if(|token| token.end() <= start).is_some() {}
        let in_code = tokens.peek().is_some_and(|token| token.class == Class::Symbol);
        if mark == "#" && in_code && rest.starts_with(|next: char| next.is_alphabetic() || next == '{') {
            let written = text[start..].split_whitespace().next().unwrap_or(mark);
            let fault = Fault::definition(format!("the placeholder {written} has no closing #"));
            return Err(fault.at(&text.place.find(written)).help("write #name#, or ## for the character").into());
        }
        literal.push_str(mark);
        at += usize::from(inside == Some(""));
    }
    nodes.push(Node::Text(literal + &text[at..]));
    Ok(nodes)
}

/// `None` when what lies between the two marks of `written` is not a placeholder.
fn ibatis_node(written: &str, place: &Place) -> Compiled<Option<Node>> {
    let inside = &written[1..written.len() - 1];
    if inside.starts_with(|first: char| first.is_ascii_digit()) {
        return Ok(None);
    }
    if written.starts_with('$') {
        return Ok(Path::parse(inside).map(|path| Node::Substitute(Written::new(Expr::Path(path), written, place))));
    }
    let path = inside.split([',', ':']).next().and_then(Path::parse);
    let placeholder = path.map(|_| Placeholder::parse(inside, written, place)).transpose()?;
    Ok(placeholder.map(|placeholder| Node::Bind(Box::new(placeholder))))
}

/// `#{a}` and `${a}`, unless a backslash comes before them.
pub fn mybatis(text: &At<String>, database_id: DatabaseId<'_>) -> Compiled<Vec<Node>> {
    let (mut nodes, mut at) = (Vec::new(), 0);
    for (brace, _) in text.match_indices('{') {
        if brace <= at || !text[..brace].ends_with(['#', '$']) {
            continue;
        }
        let (start, before) = (brace - 1, &text[at..brace - 1]);
        if let Some(before) = before.strip_suffix('\\') {
            nodes.push(Node::Text(before.to_owned()));
            at = start;
            continue;
        }
        let Some(end) = closing_brace(&text[start..]).map(|length| start + length) else {
            let written = text[start..].split_whitespace().next().unwrap_or_default();
            let fault = Fault::definition(format!("the placeholder {written} has no closing }}"));
            return Err(fault.at(&text.place.find(written)).into());
        };
        let (inside, written) = (&text[brace + 1..end], &text[start..=end]);
        nodes.push(Node::Text(before.to_owned()));
        nodes.push(match written.starts_with('#') {
            true if inside.contains("${") => computed_bind(inside, written, &text.place, database_id)?,
            true => Node::Bind(Box::new(Placeholder::parse(inside, written, &text.place)?)),
            false => Node::Substitute(expression(inside, written, &text.place, database_id)?),
        });
        at = end + 1;
    }
    nodes.push(Node::Text(text[at..].to_owned()));
    Ok(nodes)
}

/// The `}` of the placeholder that `text` begins with. A `#{…}` may hold `${…}`, which is filled in first.
fn closing_brace(text: &str) -> Option<usize> {
    let mut from = 2;
    loop {
        let end = from + text[from..].find('}')?;
        if text.starts_with('$') || !text[from..end].contains("${") {
            return Some(end);
        }
        from = end + 1;
    }
}

fn computed_bind(inside: &str, written: &str, place: &Place, database_id: DatabaseId<'_>) -> Compiled<Node> {
    let last = inside.rfind('}').unwrap_or(0);
    let (path, options) = inside.split_at(inside[last..].find([',', ':']).map_or(inside.len(), |at| last + at));
    if path.contains("#{") {
        return Err(Fault::definition(format!("{written} holds another #{{…}}")).at(&place.find(written)).into());
    }
    // Messages, and the list of what a statement reads, know it by the parameter that it starts at.
    let root = path.split(['$', '.', '[']).next().filter(|root| !root.trim().is_empty()).unwrap_or("_parameter");
    let placeholder = Placeholder::parse(&format!("{root}{options}"), written, place)?;
    let parts = mybatis(&At { value: path.to_owned(), place: place.clone() }, database_id)?;
    Ok(Node::ComputedBind(parts, Box::new(placeholder)))
}

pub fn expression(text: &str, written: &str, around: &Place, database_id: DatabaseId<'_>) -> Compiled<Written<Expr>> {
    const SHOWN_BYTES: usize = 200;
    let blame = |fault: Fault| {
        fault
            .context(format!("in `{}`", &written[..written.floor_char_boundary(SHOWN_BYTES)]))
            .at(&around.find(written))
    };
    Ok(Written::new(expr::parse(text, database_id).map_err(|unusable| unusable.map(blame))?, written, around))
}

/// Each `?` outside quotes and comments takes the next of a parameter map's placeholders.
pub fn positional(
    text: &At<String>,
    placeholders: &mut impl Iterator<Item = Placeholder>,
    framework: Framework,
) -> Compiled<Vec<Node>> {
    let between = |part: &str| match framework {
        Framework::Mybatis => vec![Node::Text(part.to_owned())],
        _ => substitutions(part, &text.place),
    };
    check_filled(text)?;
    let (mut nodes, mut at) = (Vec::new(), 0);
    for mark in scan::tokens(text, None).filter(|token| token.is("?")) {
        if text[..mark.start].ends_with('?') || text[mark.end()..].starts_with('?') {
            continue;
        }
        let too_many = || Fault::definition("it has more `?` than its parameter map has parameters").at(&text.place);
        let placeholder = placeholders.next().ok_or_else(too_many)?;
        nodes.extend(between(&text[at..mark.start]));
        nodes.push(Node::Bind(Box::new(placeholder)));
        at = mark.end();
    }
    nodes.extend(between(&text[at..]));
    Ok(nodes)
}

/// Only `$a$`, which works beside a parameter map too.
fn substitutions(mut text: &str, place: &Place) -> Vec<Node> {
    let mut nodes = Vec::new();
    while let Some((start, length)) = text.find('$').and_then(|start| Some((start, text[start + 1..].find('$')? + 2))) {
        let node = ibatis_node(&text[start..start + length], place).ok().flatten();
        let end = start + if node.is_some() { length } else { 1 };
        nodes.push(Node::Text(text[..if node.is_some() { start } else { end }].to_owned()));
        nodes.extend(node);
        text = &text[end..];
    }
    nodes.push(Node::Text(text.to_owned()));
    nodes
}
