//! The elements and attributes that the schemas of iBATIS 2, iBATIS.NET and MyBatis 3 allow.

use super::xml::Element;
use crate::fault::{Fault, Result, suggest};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framework {
    Ibatis,
    DotNet,
    Mybatis,
}

pub const STATEMENTS: [&str; 6] = ["select", "statement", "procedure", "insert", "update", "delete"];

/// Element names, their attributes and their children, each divided by spaces. `SQL` stands for all dynamic tags.
type Rule = (&'static str, &'static str, &'static str);

const IBATIS_SQL: &str = "include dynamic iterate isNull isNotNull isEmpty isNotEmpty isEqual isNotEqual \
    isGreaterThan isGreaterEqual isLessThan isLessEqual isPropertyAvailable isNotPropertyAvailable \
    isParameterPresent isNotParameterPresent";

const IBATIS_STATEMENT: &str = "id parameterMap parameterClass resultMap resultClass cacheModel resultSetType \
    fetchSize xmlResultName remapResults timeout";

const IBATIS: [Rule; 20] = [
    (
        "sqlMap",
        "namespace",
        "typeAlias cacheModel resultMap parameterMap sql select statement procedure insert update delete",
    ),
    ("typeAlias", "alias type", ""),
    ("cacheModel", "id type readOnly serialize", "flushInterval flushOnExecute property"),
    ("flushInterval", "milliseconds seconds minutes hours", ""),
    ("flushOnExecute", "statement", ""),
    ("property", "name value", ""),
    ("parameterMap", "id class", "parameter"),
    ("parameter", "property javaType jdbcType typeName nullValue mode typeHandler resultMap numericScale", ""),
    ("resultMap", "id class extends xmlName groupBy", "result discriminator"),
    (
        "result",
        "property javaType column columnIndex jdbcType nullValue notNullColumn select resultMap typeHandler",
        "",
    ),
    ("discriminator", "javaType column columnIndex jdbcType nullValue typeHandler", "subMap"),
    ("subMap", "value resultMap", ""),
    ("sql", "id", "SQL"),
    ("include", "refid", ""),
    ("select statement procedure update delete", IBATIS_STATEMENT, "SQL"),
    ("insert", IBATIS_STATEMENT, "SQL selectKey"),
    ("selectKey", "resultClass keyProperty type", "SQL"),
    ("dynamic", "prepend open close", "SQL"),
    ("iterate", "prepend property removeFirstPrepend open close conjunction", "SQL"),
    (IBATIS_SQL, "prepend open close property removeFirstPrepend compareProperty compareValue", "SQL"),
];

const DOTNET_STATEMENT: &str =
    "id parameterMap parameterClass resultMap resultClass listClass cacheModel extends remapResults preserveWhitespace";

const DOTNET: [Rule; 25] = [
    ("sqlMap", "namespace", "alias cacheModels resultMaps parameterMaps statements cacheModel"),
    ("alias", "", "typeAlias"),
    ("cacheModels", "", "cacheModel"),
    ("resultMaps", "", "resultMap"),
    ("parameterMaps", "", "parameterMap"),
    ("statements", "", "sql select statement procedure insert update delete"),
    ("typeAlias", "alias type", ""),
    ("cacheModel", "id implementation readOnly serialize", "flushInterval flushOnExecute property"),
    ("flushInterval", "milliseconds seconds minutes hours", ""),
    ("flushOnExecute property", "statement name value", ""),
    ("parameterMap", "id class extends", "parameter"),
    ("parameter", "property column type dbType direction nullValue size precision scale typeHandler", ""),
    ("resultMap", "id class extends groupBy", "constructor result discriminator subMap"),
    ("constructor", "", "argument"),
    (
        "result argument",
        "property argumentName column columnIndex type dbType nullValue select resultMapping lazyLoad typeHandler",
        "",
    ),
    ("discriminator", "column columnIndex type dbType nullValue typeHandler", "subMap"),
    ("subMap", "value resultMapping", ""),
    ("sql include", "id refid", "SQL"),
    ("statement procedure", DOTNET_STATEMENT, "SQL"),
    ("select update delete", DOTNET_STATEMENT, "SQL generate"),
    ("insert", DOTNET_STATEMENT, "SQL generate selectKey"),
    ("generate", "table by", ""),
    ("selectKey", "property type resultClass", "SQL"),
    ("iterate", "prepend property open close conjunction", "SQL"),
    (IBATIS_SQL, "prepend property compareProperty compareValue", "SQL"),
];

const MYBATIS_SQL: &str = "include trim where set foreach choose if bind";
const MYBATIS_RESULTS: &str = "constructor id result association collection discriminator";

const MYBATIS: [Rule; 24] = [
    ("mapper", "namespace", "cache-ref cache resultMap parameterMap sql select insert update delete"),
    ("cache-ref", "namespace", ""),
    ("cache", "type eviction flushInterval size readOnly blocking", "property"),
    ("property", "name value", ""),
    ("parameterMap", "id type", "parameter"),
    ("parameter", "property javaType jdbcType mode resultMap scale numericScale typeHandler", ""),
    ("resultMap", "id type extends autoMapping", MYBATIS_RESULTS),
    ("constructor", "", "idArg arg"),
    ("id result", "property javaType column jdbcType typeHandler", ""),
    ("idArg arg", "javaType column jdbcType typeHandler select resultMap name columnPrefix", ""),
    (
        "association collection",
        "property column javaType ofType jdbcType select resultMap typeHandler notNullColumn columnPrefix resultSet \
         foreignColumn autoMapping fetchType",
        MYBATIS_RESULTS,
    ),
    ("discriminator", "column javaType jdbcType typeHandler", "case"),
    ("case", "value resultMap resultType", MYBATIS_RESULTS),
    ("sql", "id lang databaseId", "SQL"),
    ("include", "refid", "property"),
    (
        "select",
        "id parameterMap parameterType resultMap resultType resultSetType statementType fetchSize timeout flushCache \
         useCache databaseId lang resultOrdered resultSets affectData",
        "SQL",
    ),
    (
        "insert update delete",
        "id parameterMap parameterType timeout flushCache statementType keyProperty useGeneratedKeys keyColumn \
         databaseId lang",
        "SQL selectKey",
    ),
    ("selectKey", "resultType statementType keyProperty keyColumn order databaseId", "SQL"),
    ("bind", "name value", ""),
    ("trim", "prefix prefixOverrides suffix suffixOverrides", "SQL"),
    ("where set otherwise", "", "SQL"),
    ("foreach", "collection nullable item index open close separator", "SQL"),
    ("choose", "", "when otherwise"),
    ("if when", "test", "SQL"),
];

impl Framework {
    /// The attributes and the children of an element.
    fn rule(self, name: &str) -> (&'static str, impl Iterator<Item = &'static str> + Clone) {
        let (rules, sql): (&[Rule], _) = match self {
            Self::Ibatis => (&IBATIS, IBATIS_SQL),
            Self::DotNet => (&DOTNET, IBATIS_SQL),
            Self::Mybatis => (&MYBATIS, MYBATIS_SQL),
        };
        let rule = rules.iter().find(|(names, ..)| names.split(' ').any(|own| own == name));
        let (_, attributes, children) = rule.copied().unwrap_or_default();
        let children = children.split_whitespace().map(move |child| if child == "SQL" { sql } else { child });
        (attributes, children.flat_map(str::split_whitespace))
    }

    pub fn attributes(self, element: &str) -> impl Iterator<Item = &'static str> + Clone + use<> {
        self.rule(element).0.split_whitespace()
    }

    /// Checks `element` and all that is within it.
    pub fn check(self, element: &Element, parent: &str) -> Result<()> {
        let (name, allowed) = (&element.name, self.rule(parent).1);
        if !allowed.clone().any(|child| child == name) {
            let hint = suggest(name, &format!("<{parent}> may hold"), allowed);
            return Err(Fault::definition(format!("unknown element <{name}> in <{parent}>"))
                .at(&element.place)
                .help(hint));
        }
        self.check_attributes(element)?;
        element.children().try_for_each(|child| self.check(child, name))
    }

    pub fn check_attributes(self, element: &Element) -> Result<()> {
        let allowed = self.attributes(&element.name);
        match element.attributes.iter().find(|(name, _)| !allowed.clone().any(|known| known == name)) {
            Some((name, value)) => Err(Fault::definition(format!("<{}> has no attribute `{name}`", element.name))
                .at(&value.place)
                .help(suggest(name, "It takes", allowed))),
            None => Ok(()),
        }
    }
}
