//! Serde over the tree of nodes.

use std::borrow::Cow;
use std::cell::RefCell;
use std::fmt;
use std::marker::PhantomData;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::de::value::StrDeserializer;
use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, Visitor};

use super::tree::{Content, Entry, Node};
use crate::fault::{At, Fault, Place, suggest};

/// A fault on its way out through serde, which knows only messages.
#[derive(Debug, Default)]
pub struct KeyError {
    message: String,
    help: Option<String>,
    /// The message reads on from the name of the key.
    needs_subject: bool,
    is_missing_key: bool,
    place: Option<Place>,
    pub(super) node: Option<usize>,
    /// A key is missing only because it was faulty, and that has been reported.
    pub(super) follows_from_removal: bool,
}

impl KeyError {
    fn about_value(predicate: String) -> Self {
        Self { message: predicate, needs_subject: true, ..Self::default() }
    }

    fn blame(mut self, node: &Node, place: &Place) -> Self {
        if self.node.is_none() {
            if self.needs_subject {
                self.message = format!("`{}` {}", node.key, self.message);
            }
            self.follows_from_removal = self.is_missing_key && node.pruned;
            (self.node, self.place) = (Some(node.id), Some(place.clone()));
        }
        self
    }

    pub(super) fn into_fault(self) -> Fault {
        let mut lines = self.message.lines();
        let mut fault = Fault::definition(lines.next().unwrap_or_default());
        fault = lines.fold(fault, Fault::note);
        fault = self.help.into_iter().fold(fault, Fault::help);
        self.place.iter().fold(fault, Fault::at)
    }
}

impl de::Error for KeyError {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self { message: message.to_string(), ..Self::default() }
    }

    fn invalid_type(found: de::Unexpected<'_>, expected: &dyn de::Expected) -> Self {
        // The value itself stays out of the message: it may be a secret.
        let found = match found {
            de::Unexpected::Bool(_) => "a boolean",
            de::Unexpected::Signed(_) | de::Unexpected::Unsigned(_) => "a whole number",
            de::Unexpected::Float(_) => "a number with a fraction",
            de::Unexpected::Seq => "a list",
            de::Unexpected::Map => "a table",
            _ => "text",
        };
        let expected = in_plain_words(expected);
        let help = match expected.as_str() {
            "text" if !matches!(found, "a list" | "a table") => Some("put it in quotes"),
            "a table" if found == "a list" => Some("write its header in single brackets: [name], not [[name]]"),
            _ => None,
        };
        Self { help: help.map(str::to_owned), ..Self::about_value(format!("must be {expected}, not {found}")) }
    }

    fn invalid_value(_: de::Unexpected<'_>, expected: &dyn de::Expected) -> Self {
        Self::about_value(format!("must be {}", in_plain_words(expected)))
    }

    fn invalid_length(length: usize, expected: &dyn de::Expected) -> Self {
        Self::about_value(format!("must be {}, but has {length}", in_plain_words(expected)))
    }

    fn unknown_variant(typed: &str, variants: &'static [&'static str]) -> Self {
        let help = Some(suggest(typed, "It takes", variants));
        Self { help, ..Self::about_value(format!("cannot be \"{typed}\"")) }
    }

    fn unknown_field(typed: &str, keys: &'static [&'static str]) -> Self {
        let help = Some(suggest(typed, "The keys here are", keys.iter().filter(|key| !key.starts_with('$'))));
        Self { help, ..Self::custom(format!("unknown key `{typed}`")) }
    }

    fn missing_field(key: &'static str) -> Self {
        let help = Some(format!("add `{key} = …`"));
        Self { help, is_missing_key: true, ..Self::custom(format!("the key `{key}` is missing")) }
    }
}

fn in_plain_words(expected: &dyn de::Expected) -> String {
    let expected = expected.to_string();
    let words = match expected.as_str() {
        "a string" | "path string" => "text",
        "a boolean" => "true or false",
        "a sequence" => "a list",
        "u16" => "a whole number from 0 to 65535",
        "u8" | "u32" | "u64" | "usize" => "a whole number of 0 or more, and not too large",
        "i8" | "i16" | "i32" | "i64" => "a whole number",
        "f32" | "f64" => "a number",
        other if other.starts_with("a nonzero") => "a whole number of 1 or more",
        other if other == "a map" || other.starts_with("struct ") => "a table",
        other => return other.replace("an array of length", "a list of"),
    };
    words.to_owned()
}

impl fmt::Display for KeyError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for KeyError {}

type Outcome<T> = Result<T, KeyError>;

impl Node {
    fn read<'de, S: DeserializeSeed<'de>>(&self, seed: S) -> Outcome<S::Value> {
        seed.deserialize(self).map_err(|error| error.blame(self, &self.place))
    }

    fn text(&self) -> Option<&str> {
        match &self.content {
            Content::Text(text) | Content::Moment(text) => Some(text),
            _ => None,
        }
    }

    /// Values from the environment are all text, so text may stand for a number.
    fn number<'de, V: Visitor<'de>>(&self, visitor: V) -> Outcome<V::Value> {
        let text = match &self.content {
            Content::Text(text) | Content::Float(text) => text.trim(),
            _ => return self.deserialize_any(visitor),
        };
        match (text.parse(), text.parse::<f64>()) {
            (Ok(whole), _) => visitor.visit_i64(whole),
            (_, Ok(number)) if number.is_finite() => visitor.visit_f64(number),
            _ => visitor.visit_str(text),
        }
    }
}

macro_rules! numbers {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
            self.number(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for &Node {
    type Error = KeyError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let outcome = match &self.content {
            Content::Text(text) | Content::Moment(text) => visitor.visit_str(text),
            Content::Integer(number) => visitor.visit_i64(*number),
            Content::Float(text) => visitor.visit_f64(text.parse().unwrap_or(f64::NAN)),
            Content::Boolean(flag) => visitor.visit_bool(*flag),
            Content::List(items) => visitor.visit_seq(Items(items.iter())),
            Content::Table(entries) => visitor.visit_map(Entries::new(entries, None)),
        };
        outcome.map_err(|error| error.blame(self, &self.place))
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match self.text().map(|text| text.trim().to_lowercase()).as_deref() {
            Some("true" | "yes" | "on") => visitor.visit_bool(true),
            Some("false" | "no" | "off") => visitor.visit_bool(false),
            _ => self.deserialize_any(visitor),
        }
    }

    numbers!(deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_f32 deserialize_f64);
    numbers!(deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, name: &'static str, visitor: V) -> Outcome<V::Value> {
        match (name, &self.content) {
            (AT, _) => PLACE.set(Some(self.place.clone())),
            (super::scalars::LITERAL, Content::Float(digits)) => return visitor.visit_str(digits),
            _ => {}
        }
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match &self.content {
            Content::List(items) => visitor.visit_seq(Items(items.iter())),
            _ => visitor.visit_seq(Items(std::slice::from_ref(self).iter())),
        }
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Outcome<V::Value> {
        match &self.content {
            Content::List(items) if items.len() != length => {
                let error: KeyError = de::Error::invalid_length(items.len(), &visitor);
                Err(KeyError { is_missing_key: true, ..error })
            }
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(self, _: &str, _: &'static [&'static str], visitor: V) -> Outcome<V::Value> {
        match &self.content {
            Content::List(_) => Err(de::Error::invalid_type(de::Unexpected::Seq, &visitor)),
            _ => self.deserialize_any(visitor),
        }
    }

    /// Text names a plain variant. A table names its variant under the key that is the enum's own name.
    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        let (tag, entries) = match &self.content {
            Content::Table(entries) if name.starts_with(char::is_lowercase) => {
                let tag = entries.iter().find(|entry| entry.key == name).ok_or_else(|| KeyError {
                    help: Some(format!("add `{name} = …` with one of {}", variants.join(", "))),
                    ..de::Error::missing_field(name)
                })?;
                (&tag.node, entries.as_slice())
            }
            _ => (self, [].as_slice()),
        };
        let Some(typed) = tag.text() else {
            return Err(KeyError::about_value(format!("must be one of {}", variants.join(", "))).blame(tag, &tag.place));
        };
        let folded = typed.trim().replace(['-', ' '], "_");
        let variant = variants.iter().find(|variant| variant.replace('-', "_").eq_ignore_ascii_case(&folded));
        let unknown = || <KeyError as de::Error>::unknown_variant(typed, variants).blame(tag, &tag.place);
        visitor.visit_enum(Variant { name: variant.ok_or_else(unknown)?, entries: Entries::new(entries, Some(name)) })
    }

    serde::forward_to_deserialize_any! {
        i128 u128 char str string bytes byte_buf unit unit_struct tuple_struct map identifier ignored_any
    }
}

struct Items<'a>(std::slice::Iter<'a, Node>);

impl<'de> de::SeqAccess<'de> for Items<'_> {
    type Error = KeyError;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Outcome<Option<S::Value>> {
        self.0.next().map(|item| item.read(seed)).transpose()
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.0.len())
    }
}

struct Entries<'a> {
    rest: std::slice::Iter<'a, Entry>,
    value: Option<&'a Node>,
    /// The key that chose an enum's variant.
    skip: Option<&'static str>,
}

impl<'a> Entries<'a> {
    fn new(entries: &'a [Entry], skip: Option<&'static str>) -> Self {
        Self { rest: entries.iter(), value: None, skip }
    }
}

impl<'de> de::MapAccess<'de> for Entries<'_> {
    type Error = KeyError;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Outcome<Option<S::Value>> {
        let Some(entry) = self.rest.find(|entry| Some(entry.key.as_str()) != self.skip) else { return Ok(None) };
        self.value = Some(&entry.node);
        let key = seed.deserialize(StrDeserializer::<KeyError>::new(&entry.key));
        key.map(Some).map_err(|error| error.blame(&entry.node, &entry.key_place))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Outcome<S::Value> {
        self.value.take().ok_or_else(|| <KeyError as de::Error>::custom("a value was read before its key"))?.read(seed)
    }
}

struct Variant<'a> {
    name: &'static str,
    entries: Entries<'a>,
}

impl<'de, 'a> de::EnumAccess<'de> for Variant<'a> {
    type Error = KeyError;
    type Variant = Entries<'a>;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Outcome<(S::Value, Entries<'a>)> {
        Ok((seed.deserialize(StrDeserializer::<KeyError>::new(self.name))?, self.entries))
    }
}

impl<'de> de::VariantAccess<'de> for Entries<'_> {
    type Error = KeyError;

    fn unit_variant(self) -> Outcome<()> {
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Outcome<S::Value> {
        seed.deserialize(de::value::MapAccessDeserializer::new(self))
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Outcome<V::Value> {
        visitor.visit_map(self)
    }

    fn struct_variant<V: Visitor<'de>>(self, _: &'static [&'static str], visitor: V) -> Outcome<V::Value> {
        visitor.visit_map(self)
    }
}

const AT: &str = "$at";

thread_local! {
    /// Serde carries only plain data to a visitor, so a node leaves its place here for the `At` that reads it.
    static PLACE: RefCell<Option<Place>> = const { RefCell::new(None) };
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for At<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Placed<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for Placed<T> {
            type Value = At<T>;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str("a value in a file")
            }

            fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<At<T>, D::Error> {
                let place = PLACE.take().ok_or_else(|| de::Error::custom("this value has no place in a file"))?;
                Ok(At { value: T::deserialize(inner)?, place })
            }
        }

        deserializer.deserialize_newtype_struct(AT, Placed(PhantomData))
    }
}

impl<T: JsonSchema> JsonSchema for At<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        T::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        generator.subschema_for::<T>()
    }
}
