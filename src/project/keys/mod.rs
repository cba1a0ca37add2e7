//! TOML into typed keys, with a position on every fault.
//!
//! Any `Deserialize` type can be read, and all get the same manners: option values ignore case and surrounding
//! space, one value serves as a list, and dates need no quotes. Wrap a key in [`At`] to keep its place.

mod deserializer;
mod scalars;
mod tree;

use serde::de::DeserializeOwned;

pub(crate) use scalars::key_from_text;
pub use scalars::{ByteCount, Color, Interval, LITERAL, Secret, Zone};
pub use tree::{Content, Entry, Node};

use crate::fault::Fault;

/// Serde stops at the first fault, so each faulty key is taken out and the rest is read again.
pub fn read<T: DeserializeOwned>(mut root: Node) -> Result<T, Vec<Fault>> {
    const MOST_FAULTS: usize = 50;
    let mut faults = Vec::new();
    while faults.len() < MOST_FAULTS {
        let error = match T::deserialize(&root) {
            Ok(keys) if faults.is_empty() => return Ok(keys),
            Ok(_) => break,
            Err(error) => error,
        };
        let culprit = error.node;
        if !error.follows_from_removal {
            // A preset brings its fault to every column that is like it.
            let fault = error.into_fault();
            if faults.iter().all(|known: &Fault| known.to_string() != fault.to_string()) {
                faults.push(fault);
            }
        }
        if !culprit.is_some_and(|id| root.remove(id)) {
            break;
        }
    }
    Err(faults)
}

/// Reads keys from text, for tests of any stage.
#[cfg(test)]
pub fn from_toml<T: DeserializeOwned>(text: &str) -> T {
    Node::parse(&crate::fault::SourceFile::new("test.toml", text)).and_then(read).unwrap()
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;

    use super::*;
    use crate::fault::{At, SourceFile};

    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Keys {
        name: At<String>,
        #[serde(default)]
        group_by: Vec<String>,
        size: Option<u32>,
        mode: Option<Mode>,
        #[serde(default)]
        deliver: Vec<Via>,
    }

    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(rename_all = "snake_case")]
    enum Mode {
        Fast,
    }

    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(rename = "via", rename_all = "snake_case", deny_unknown_fields)]
    enum Via {
        Disk { path: String },
    }

    fn faults(text: &str) -> Vec<String> {
        Node::parse(&SourceFile::new("t.toml", text))
            .and_then(read::<Keys>)
            .unwrap_err()
            .iter()
            .map(Fault::to_string)
            .collect()
    }

    #[test]
    fn values_are_read_as_people_write_them() {
        let keys: Keys =
            from_toml("\nname = 2027-03-04\ngroup_by = 'a'\nmode = ' FAST '\n[deliver]\nvia = 'Disk'\npath = 'p'");
        assert_eq!((keys.name.as_str(), keys.name.place.line()), ("2027-03-04", 2));
        assert_eq!((keys.group_by, keys.mode, keys.size), (vec!["a".to_owned()], Some(Mode::Fast), None));
        assert_eq!(keys.deliver, [Via::Disk { path: "p".into() }]);
    }

    #[test]
    fn every_fault_is_named_with_its_line() {
        let faults = faults("name = true\ngrup_by = ['a']\nsize = -1\nmode = 'fats'\n[[deliver]]\nvia = 'disk'");
        assert_eq!(faults.len(), 5, "{faults:#?}");
        assert!(faults[0].starts_with("t.toml:1: `name` must be text, not a boolean"), "{faults:#?}");
        assert!(faults[1].starts_with("t.toml:2: unknown key `grup_by`\nhelp: did you mean \"group_by\"?"));
        assert!(faults[2].starts_with("t.toml:3: `size`"), "{faults:#?}");
        assert!(faults[3].starts_with("t.toml:4: `mode` cannot be \"fats\"\nhelp: did you mean \"fast\"?"));
        assert!(faults[4].starts_with("t.toml:5: the key `path` is missing"), "{faults:#?}");
    }

    #[test]
    fn common_slips_in_the_syntax_get_their_cause() {
        assert!(faults("name = “x”")[0].contains("curly quotes"));
        assert!(faults(r#"name = "C:\Users\kim""#)[0].contains("Windows path"));
        assert!(faults(r#"name = "C:\reports\new""#)[0].contains("Windows path"));
        assert!(faults("name = Sales")[0].contains("quotes"));
    }
}
