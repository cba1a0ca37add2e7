//! Ways in for a fuzzer. Each parses any text and builds what parses, and must neither panic nor hang.

use indexmap::IndexMap;

use super::build::Naming;
use super::build::Scope;
use super::expr::{self, Evaluation};
use super::maps::{Category, Compiler, Library};
use super::{Argument, Catalog, Statement};
use crate::fault::{Place, SourceFile};
use crate::project::{Config, Resource};
use crate::sql::{Dialect, Select, Window, Wrapped};
use crate::value::{Data, Field, Kind, Scalar};

fn dialects() -> impl Iterator<Item = Option<Dialect>> {
    Dialect::ALL.into_iter().map(Some).chain([None])
}

/// Inline SQL with `#{…}` and `${…}`.
pub fn placeholders(text: &str) {
    let place = Place::new(&SourceFile::new("fuzz.toml", text), 0..text.len());
    for dialect in dialects() {
        match Statement::inline(text, &place, dialect) {
            Ok(statement) => build(&statement, dialect),
            Err(fault) => drop(fault.to_report()),
        }
    }
}

/// The OGNL of a mapper's `test`.
pub fn expression(text: &str) {
    if let Ok(parsed) = expr::parse(text, &|_| None) {
        drop(Evaluation::new(&Scope::new(&argument(), Naming::Lenient)).test(&parsed));
    }
}

/// A whole iBATIS, iBATIS.NET or MyBatis file.
pub fn map(text: &str) {
    let mut library = Library::default();
    let mut faults = library.add(&SourceFile::new("fuzz.xml", text), &[]);
    let mut compiler = Compiler::new(&library, None);
    for declared in library.all() {
        faults.extend(compiler.check(declared));
        if declared.category == Category::Statement
            && let Ok(statement) = compiler.statement(declared, &declared.element.place)
        {
            dialects().for_each(|dialect| build(&statement, dialect));
        }
    }
    faults.iter().for_each(|fault| drop(fault.to_report()));
}

/// A configuration file and then, after a form feed, the file of properties that it may name as `p.properties`.
pub fn configuration(text: &str) {
    const MAP: &str = r#"<mapper><select id="s" databaseId="a">SELECT ${a}, ${b:1}</select></mapper>"#;
    let (configuration, properties) = text.split_once('\u{c}').unwrap_or((text, ""));
    let maps = [SourceFile::new("reports/c.xml", configuration), SourceFile::new("reports/m.xml", MAP)];
    let resource = Resource { name: "reports/p.properties".to_owned(), bytes: properties.into() };
    let (catalog, faults) = Catalog::load(&maps, &[resource], &Config::default());
    faults.iter().for_each(|fault| drop(fault.to_report()));
    for dialect in dialects() {
        catalog.find("s", dialect).iter().for_each(|statement| build(statement, dialect));
    }
}

fn build(statement: &Statement, dialect: Option<Dialect>) {
    drop(statement.check_params(&["a"]));
    statement.warnings(dialect, &["a"], &|_| false).iter().for_each(|warning| drop(warning.to_report()));
    let Ok(sql) = statement.build(&argument(), dialect) else { return };
    let mut built = Vec::new();
    if let Some(dialect) = dialect {
        built.extend(sql.statements(dialect));
        built.push(sql.without_semicolon(dialect));
        sql.controls_transaction(dialect);
    }
    if let Some(select) = dialect.and_then(|dialect| Select::of(&sql, dialect)) {
        let (columns, window) = ([Field::new("a", None)], Window { skip: 1, max: Some(1) });
        built.push(select.page(window, &columns).sql);
        built.push(Wrapped::new(select.clone(), &columns).count());
        built.extend(Wrapped::in_own_order(select.clone(), &columns).map(|wrapped| wrapped.rows(window).sql));
        built.extend(Wrapped::with_order_outside(select, &columns).map(|wrapped| wrapped.rows(window).sql));
    }
    for sql in built.iter().chain([&sql]) {
        assert_eq!(sql.pieces.len(), sql.binds.len() + 1, "{sql}");
    }
}

/// A value of each form, under names that a fuzzer finds quickly.
fn argument() -> Argument {
    let number = Data::from(Scalar::Int(2));
    let object = Data::Map(IndexMap::from([("a".to_owned(), number.clone())]));
    let values = [
        ("a", Data::text("größe")),
        ("b", number.clone()),
        ("c", Data::List(vec![number, object.clone()])),
        ("d", object),
        ("e", Data::List(Vec::new())),
        ("f", Data::Unset(Kind::Date)),
    ];
    Data::Map(values.into_iter().map(|(name, data)| (name.to_owned(), data)).collect()).into()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    fn soup(words: &'static str) -> impl Strategy<Value = String> {
        let word = prop::sample::select(words.split('¦').collect::<Vec<_>>());
        prop::collection::vec(word, 0..12).prop_map(|words| words.concat())
    }

    #[test]
    fn a_keyword_in_a_comment_does_not_shape_a_list() {
        for text in
            ["SELECT -- IN \n#{e}#{a}", "SELECT a NOT -- x\n IN /* ( */ (#{e}), #{a}", "SELECT -- IN (\n#{e}#{a}"]
        {
            super::placeholders(text);
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn any_properties_are_read_or_refused(text in soup("a¦b¦=¦:¦ ¦\n¦\\¦\\u00¦e9¦é¦#¦${a}¦#{¦}¦<¦<s><add key='a' value='1'/></s>")) {
            let configuration = "<configuration><properties resource='p.properties'/></configuration>";
            super::configuration(&[configuration, &text].join("\u{c}"));
        }

        #[test]
        fn any_sql_keeps_a_bind_for_each_placeholder(
            text in soup("#{¦${¦}¦#{a}¦#{c}¦#{e}¦#{f}¦${b}¦ IN ¦ NOT¦(¦)¦ LIMIT ¦ ORDER BY ¦ FROM t ¦a¦ DESC¦1¦,¦'¦--¦/*¦*/¦\n¦é¦;"),
        ) {
            super::placeholders(&format!("SELECT {text}"));
        }

        #[test]
        fn any_expression_is_read_or_refused(
            text in soup("a¦b¦c¦d¦f¦.¦(¦)¦[¦]¦{¦}¦'é'¦0¦1.5¦+¦/¦%¦ in ¦!¦?¦:¦==¦<¦.substring(¦.split(¦.size()¦,¦&¦<<¦~¦@@max(¦@String@join(¦ instanceof Long¦.matches(¦.replaceAll(¦'$1'¦.values"),
        ) {
            super::expression(&text);
        }

        #[test]
        fn any_map_keeps_a_bind_for_each_placeholder(
            text in soup("#¦$¦#a#¦#c[]#¦#{b}¦#{c[${¦b}¦]}¦{¦}¦\\¦é¦'¦--¦?¦&¦<¦<iterate property='c'>#c[]#</iterate>¦<where>#{a}</where>"),
        ) {
            for (open, close) in [("<sqlMap>", "</sqlMap>"), ("<mapper>", "</mapper>"), ("<sqlMap><statements>", "</statements></sqlMap>")] {
                super::map(&format!("{open}<select id='s'>SELECT {text}</select>{close}"));
            }
        }
    }
}
