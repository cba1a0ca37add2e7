//! A webhook's `url` and `body`. A value changes neither the host nor the shape of the JSON.

use serde_json::{Map, Value};
use url::Url;

use crate::deliver::net;
use crate::fault::{At, Fault, Result};
use crate::project::{Scope, Template};

/// Stands on both sides of each value in a body until it is known whether that lies inside a string.
const VALUE_MARK: char = '\u{1}';

/// The scheme, host and port, which must be written out before the first value.
pub fn origin(url: &At<Template>) -> Result<Url> {
    let source = url.source().trim();
    let fixed = source.split('{').next().unwrap_or_default();
    let host_ends = fixed.split_once("://").is_some_and(|(_, rest)| rest.trim_start_matches('/').contains(['/', '?']));
    if fixed != source && !host_ends {
        return Err(Fault::definition("a value may not stand in the host of `url`")
            .at(&url.place)
            .help("write the host out or take it from a ${VARIABLE}, and put values after its closing slash"));
    }
    let parsed = net::http_url("url", fixed).map_err(|fault| fault.at(&url.place))?;
    net::http_url("url", &parsed.origin().ascii_serialization())
}

pub fn fill_url(url: &At<Template>, scope: &Scope) -> Result<Url> {
    // Even encoded, `.` and `..` would be read as steps between folders.
    let escape = |value: &str| match value.trim_matches('.') {
        "" => value.replace('.', "_"),
        _ => net::url_part(value),
    };
    origin(url)?;
    let filled = url.render_escaped(scope, escape).and_then(|text| net::http_url("url", &text));
    filled.map_err(|fault| fault.at(&url.place))
}

/// Inside a string a value is escaped. Outside, it is a JSON value: itself if it is one, as from `tojson`, or else text.
pub fn fill_json(body: &At<Template>, scope: &Scope) -> Result<String> {
    let json = body.render_escaped(scope, mark).and_then(|marked| into_json(&marked));
    json.map_err(|fault| fault.at(&body.place))
}

/// Refuses a body that no values could make JSON. One with statements or filters that need real values waits for a run.
pub fn check_json(body: &At<Template>) -> Result<()> {
    if body.source().contains("{%") {
        return Ok(());
    }
    let scope = body.variables().iter().fold(Scope::default(), |scope, name| scope.with_text(name, "1"));
    // `{ {{ key }}: 1 }` needs text, and `{{ n }}.5` a number.
    let stand_ins: [fn(&str) -> String; 2] = [|_| mark("1"), |_| mark("text")];
    let [as_number, as_text] = stand_ins.map(|stand_in| {
        let marked = body.render_escaped(&scope, stand_in);
        marked.map_or(Ok(()), |marked| into_json(&marked).map(drop))
    });
    as_number.or(as_text).map_err(|fault| fault.at(&body.place))
}

fn mark(value: &str) -> String {
    format!("{VALUE_MARK}{}{VALUE_MARK}", value.replace(VALUE_MARK, " "))
}

fn into_json(marked: &str) -> Result<String> {
    let (mut json, mut in_string) = (String::new(), false);
    for (index, piece) in marked.split(VALUE_MARK).enumerate() {
        if index % 2 == 0 {
            let mut is_escaped = false;
            for c in piece.chars() {
                in_string ^= c == '"' && !is_escaped;
                is_escaped = c == '\\' && !is_escaped;
            }
            json += piece;
            continue;
        }
        let quoted = Value::from(piece).to_string();
        json += match piece {
            _ if in_string => &quoted[1..quoted.len() - 1],
            "" => "null",
            _ if serde_json::from_str::<Value>(piece).is_ok() => piece,
            _ => &quoted,
        };
    }
    match serde_json::from_str::<Value>(&json) {
        Ok(_) => Ok(json),
        Err(error) => Err(Fault::definition(format!("`body` does not come out as JSON: {error}"))),
    }
}

/// The values of `scope` that the templates use, and no others.
pub fn values_for<'a>(templates: impl Iterator<Item = &'a At<Template>>, scope: &Scope) -> Map<String, Value> {
    scope.to_stored(&templates.map(|template| &template.value).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::fault::{Place, SourceFile};

    fn template(source: &str) -> At<Template> {
        At { value: source.parse().unwrap(), place: Place::new(&SourceFile::new("r.toml", ""), 0..0) }
    }

    #[test]
    fn a_value_stays_in_its_place_in_the_url() {
        let fill = |source, value| fill_url(&template(source), &Scope::default().with_text("v", value));
        assert_eq!(fill("https://h.example/a/{{ v }}/b", "..").unwrap().as_str(), "https://h.example/a/__/b");
        assert_eq!(fill("https://h.example?q={{ v }}", "a&b/#").unwrap().as_str(), "https://h.example/?q=a%26b%2F%23");
        for source in
            ["{{ v }}", "https://{{ v }}/", "https:///{{ v }}", "https://h.example{{ v }}", "https://h:{{ v }}"]
        {
            assert!(fill(source, "1").unwrap_err().message().contains("host"), "{source}");
        }
    }

    #[test]
    fn a_value_stays_in_its_place_in_the_json() {
        let odd = "\", \"admin\": true, \\\n";
        let scope = Scope::from_stored(json!({ "v": odd, "n": 3, "list": ["a"], "none": null }).as_object().unwrap());
        let body = r#"{"a": "\"{{ v }}", "b": {{ v }}, "c": {{ v | tojson }}, "d": [{{ n + 1 }}, {{ none }}, {{ list | tojson }}]}"#;
        let filled: Value = serde_json::from_str(&fill_json(&template(body), &scope).unwrap()).unwrap();
        assert_eq!(filled, json!({ "a": format!("\"{odd}"), "b": odd, "c": odd, "d": [4, null, ["a"]] }));
        assert!(fill_json(&template("text: {{ n }}"), &scope).unwrap_err().message().contains("JSON"));
    }
}
