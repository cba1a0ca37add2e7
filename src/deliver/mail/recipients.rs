//! Address lists from templates. Only the template's own commas part them, so a value never adds a recipient.

use lettre::Address;
use serde::{Deserialize, Serialize};

use crate::deliver::Refusals;
use crate::fault::{At, Fault, Result};
use crate::project::{Mailbox, Scope, Template};

/// The characters that shape a list, and the control characters that stand for them inside a value.
const STAND_INS: [(char, char); 3] = [(',', '\u{1}'), (';', '\u{2}'), ('"', '\u{3}')];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Recipient {
    pub name: Option<String>,
    /// As it was written if it is no address: that delivery fails, and the others are made.
    pub address: String,
}

/// Checks an entry whose addresses are known before the run.
pub fn check(entry: &At<Template>) -> Result<()> {
    if entry.source().contains('{') {
        Ok(())
    } else {
        check_list(entry.source()).map_err(|fault| fault.at(&entry.place))
    }
}

pub fn check_list(list: &str) -> Result<()> {
    split(list).iter().try_for_each(|recipient| recipient.address.parse::<Mailbox>().map(drop))
}

/// An entry that comes out empty is left out.
pub fn fill(entries: &[At<Template>], scope: &Scope) -> Result<Vec<Recipient>> {
    let escape = |value: &str| {
        let line = value.replace(char::is_control, " ");
        STAND_INS.iter().fold(line, |line, (real, stand_in)| line.replace(*real, &stand_in.to_string()))
    };
    let mut recipients = Vec::new();
    for entry in entries {
        recipients.extend(split(&entry.render_escaped(scope, escape).map_err(|fault| fault.at(&entry.place))?));
    }
    Ok(recipients)
}

/// Parts a list at the commas and semicolons outside quotes.
pub fn split(list: &str) -> Vec<Recipient> {
    let mut in_quotes = false;
    let entries = list.split(|c| {
        in_quotes ^= c == '"';
        !in_quotes && matches!(c, ',' | ';')
    });
    let recipient = |entry: &str| {
        let entry = STAND_INS
            .iter()
            .fold(entry.to_owned(), |entry, (real, stand_in)| entry.replace(*stand_in, &real.to_string()));
        match entry.parse::<Mailbox>() {
            Ok(mailbox) => Recipient { name: mailbox.name, address: mailbox.address.to_string() },
            Err(_) => Recipient { name: None, address: entry.replace(char::is_control, " ") },
        }
    };
    entries.map(str::trim).filter(|entry| !entry.is_empty()).map(recipient).collect()
}

/// The targets that are addresses, and a fault for each of the others.
pub fn parse_targets<'a>(targets: impl IntoIterator<Item = &'a String>) -> (Vec<Address>, Refusals) {
    let (mut addresses, mut refusals) = (Vec::new(), Refusals::new());
    for target in targets {
        match target.parse() {
            Ok(address) => addresses.push(address),
            Err(_) => refusals.push((target.clone(), Fault::failure(format!("\"{target}\" is not one mail address")))),
        }
    }
    (addresses, refusals)
}

pub fn refuse_all<'a>(addresses: impl IntoIterator<Item = &'a Address>, fault: &Fault) -> Refusals {
    addresses.into_iter().map(|address| (address.to_string(), fault.clone())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fault::{Place, SourceFile};

    fn filled(source: &str, value: &str) -> Vec<Recipient> {
        let entry = At { value: source.parse().unwrap(), place: Place::new(&SourceFile::new("r.toml", ""), 0..0) };
        fill(&[entry], &Scope::default().with_text("v", value)).unwrap()
    }

    #[test]
    fn the_template_parts_a_list_and_a_value_does_not() {
        let list = filled("{{ v }} <a@x.example>; \"Lee, Kim\" <b@x.example>, c@x.example,", "Doe, \"J\"");
        let names: Vec<_> = list.iter().map(|recipient| recipient.name.as_deref()).collect();
        assert_eq!(names, [Some("Doe, \"J\""), Some("Lee, Kim"), None]);

        for value in ["a@x.example, b@x.example", "a@x.example\r\nBcc: b@x.example", "a@x.example; B <b@x.example>"] {
            let (addresses, refusals) =
                parse_targets(filled("{{ v }}", value).iter().map(|recipient| &recipient.address));
            assert_eq!((addresses.len(), refusals.len()), (0, 1), "{value}");
        }
        assert!(filled("{{ v }}", " ").is_empty());
    }
}
