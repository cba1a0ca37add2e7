//! What is read from a template's syntax tree: its operators, and the files that it names.
//!
//! Jinja's own operators know neither exact decimals nor dates, and cannot be replaced. So before a template is
//! compiled, `a > b` is rewritten to `_operate(a, ">", b)`. Lines keep their numbers.

use std::ops::Range;

use minijinja::machinery::ast::{BinOpKind, Call, CallArg, Expr, Macro, Stmt, UnaryOpKind};
use minijinja::machinery::{Span, Token, parse, tokenize};

use super::operators::{AS_TEXT, OPERATE};

/// A template that another includes, extends or imports by a fixed name.
#[derive(Debug, PartialEq)]
pub struct Include {
    /// Any one of them will do.
    pub names: Vec<String>,
    pub span: Range<usize>,
}

/// The template with calls for its operators. One that does not parse is left for Jinja to refuse.
pub fn with_exact_operators(source: &str) -> String {
    let mut edits = Walk::over(source).edits;
    edits.sort_by_key(|(range, _)| (range.start, range.end));
    let (mut out, mut done) = (String::new(), 0);
    for (range, text) in edits {
        out.extend([&source[done..range.start], &text]);
        done = range.end;
    }
    out + &source[done..]
}

/// Those that it cannot do without, in any branch.
pub fn includes(source: &str) -> Vec<Include> {
    Walk::over(source).includes
}

#[derive(Default)]
struct Walk<'s> {
    source: &'s str,
    /// Where each token is, apart from closing parentheses.
    tokens: Vec<Range<usize>>,
    edits: Vec<(Range<usize>, String)>,
    includes: Vec<Include>,
}

fn range(span: Span) -> Range<usize> {
    span.start_offset as usize..span.end_offset as usize
}

impl<'s> Walk<'s> {
    fn over(source: &'s str) -> Self {
        let tokens = tokenize(source, false, Default::default()).map_while(Result::ok);
        let tokens = tokens.filter(|(token, _)| !matches!(token, Token::ParenClose)).map(|(_, span)| range(span));
        let mut walk = Self { source, tokens: tokens.collect(), ..Self::default() };
        if let Ok(tree) = parse(source, "", Default::default()) {
            walk.statements([&tree]);
        }
        walk
    }

    fn statements<'t>(&mut self, statements: impl IntoIterator<Item = &'t Stmt<'t>>) {
        for statement in statements {
            match statement {
                Stmt::Template(it) => self.statements(&it.children),
                Stmt::EmitExpr(it) => self.expression(&it.expr),
                Stmt::EmitRaw(_) => {}
                Stmt::ForLoop(it) => {
                    self.expressions([&it.iter].into_iter().chain(&it.filter_expr));
                    self.statements(it.body.iter().chain(&it.else_body));
                }
                Stmt::IfCond(it) => {
                    self.expression(&it.expr);
                    self.statements(it.true_body.iter().chain(&it.false_body));
                }
                Stmt::WithBlock(it) => {
                    self.expressions(it.assignments.iter().map(|(_, value)| value));
                    self.statements(&it.body);
                }
                Stmt::Set(it) => self.expression(&it.expr),
                Stmt::SetBlock(it) => {
                    self.expressions(&it.filter);
                    self.statements(&it.body);
                }
                Stmt::AutoEscape(it) => self.statements(&it.body),
                Stmt::FilterBlock(it) => {
                    self.expression(&it.filter);
                    self.statements(&it.body);
                }
                Stmt::Block(it) => self.statements(&it.body),
                Stmt::Import(it) => self.include(&it.expr),
                Stmt::FromImport(it) => self.include(&it.expr),
                Stmt::Extends(it) => self.include(&it.name),
                Stmt::Include(it) if it.ignore_missing => self.expression(&it.name),
                Stmt::Include(it) => self.include(&it.name),
                Stmt::Macro(it) => self.definition(it),
                Stmt::CallBlock(it) => {
                    self.call(&it.call);
                    self.definition(&it.macro_decl);
                }
                Stmt::Do(it) => self.call(&it.call),
            }
        }
    }

    fn include(&mut self, name: &Expr<'_>) {
        let choices = if let Expr::List(list) = name { &list.items[..] } else { std::slice::from_ref(name) };
        let text = |choice: &Expr<'_>| Some(choice.as_const()?.as_str()?.to_owned());
        match choices.iter().map(text).collect() {
            Some(names) => self.includes.push(Include { names, span: range(name.span()) }),
            None => self.expression(name),
        }
    }

    fn definition(&mut self, definition: &Macro<'_>) {
        self.expressions(&definition.defaults);
        self.statements(&definition.body);
    }

    fn call(&mut self, call: &Call<'_>) {
        self.expression(&call.expr);
        self.arguments(&call.args);
    }

    fn arguments(&mut self, arguments: &[CallArg<'_>]) {
        self.expressions(arguments.iter().map(|argument| match argument {
            CallArg::Pos(it) | CallArg::Kwarg(_, it) | CallArg::PosSplat(it) | CallArg::KwargSplat(it) => it,
        }));
    }

    fn expressions<'t>(&mut self, expressions: impl IntoIterator<Item = &'t Expr<'t>>) {
        expressions.into_iter().for_each(|expression| self.expression(expression));
    }

    fn expression(&mut self, expression: &Expr<'_>) {
        use BinOpKind::{Add, Concat, Div, FloorDiv, Mul, Pow, Rem, ScAnd, ScOr, Sub};
        let whole = range(expression.span());
        // The span of a comparison starts one token early.
        let compared = |walk: &Self| walk.token_from(whole.start + 1).start..whole.end;
        match expression {
            Expr::Var(_) | Expr::Const(_) => {}
            Expr::BinOp(it) => match it.op {
                ScAnd | ScOr | Concat => self.expressions([&it.left, &it.right]),
                Add | Sub | Mul | Div | FloorDiv | Rem | Pow => self.operation(whole, &[&it.left, &it.right]),
                _ => {
                    // `a not in b` is `not` round `a in b`, and the call takes the `not` along.
                    self.operation(compared(self), &[&it.left, &it.right]);
                }
            },
            Expr::Compare(it) => {
                let operands: Vec<_> = [&it.expr].into_iter().chain(it.ops.iter().map(|step| &step.expr)).collect();
                self.operation(compared(self), &operands);
            }
            Expr::UnaryOp(it) if matches!(it.op, UnaryOpKind::Neg) && !matches!(it.expr, Expr::Const(_)) => {
                self.edits.push((whole.start..whole.start + 1, format!(" {OPERATE}(0, \"-\", ")));
                self.expression(&it.expr);
                self.insert(whole.end, ")");
            }
            Expr::UnaryOp(it) => self.expression(&it.expr),
            Expr::Slice(it) => {
                match start_of_name(&it.expr) {
                    Some(start) => {
                        self.insert(start, &format!("{AS_TEXT}("));
                        self.insert(range(it.expr.span()).end, ")");
                    }
                    None => self.expression(&it.expr),
                }
                self.expressions(it.start.iter().chain(&it.stop).chain(&it.step));
            }
            Expr::IfExpr(it) => self.expressions([&it.true_expr, &it.test_expr].into_iter().chain(&it.false_expr)),
            Expr::Filter(it) => {
                self.expressions(&it.expr);
                self.arguments(&it.args);
            }
            Expr::Test(it) => {
                self.expression(&it.expr);
                self.arguments(&it.args);
            }
            Expr::GetAttr(it) => self.expression(&it.expr),
            Expr::GetItem(it) => self.expressions([&it.expr, &it.subscript_expr]),
            Expr::Call(it) => self.call(it),
            Expr::List(it) => self.expressions(&it.items),
            Expr::Tuple(it) => self.expressions(&it.items),
            Expr::Map(it) => self.expressions(it.keys.iter().chain(&it.values)),
        }
    }

    fn operation(&mut self, whole: Range<usize>, operands: &[&Expr<'_>]) {
        self.insert(whole.start, &format!(" {OPERATE}("));
        for (index, operand) in operands.iter().enumerate() {
            self.expression(operand);
            if index + 1 < operands.len() {
                let operator = self.token_from(range(operand.span()).end);
                let name = &self.source[operator.clone()];
                if name == "not" {
                    self.edits.push((self.token_from(operator.end), String::new()));
                }
                self.edits.push((operator, format!(", \"{}\", ", if name == "not" { "not in" } else { name })));
            }
        }
        self.insert(whole.end, ")");
    }

    fn token_from(&self, position: usize) -> Range<usize> {
        let index = self.tokens.partition_point(|token| token.start < position);
        self.tokens.get(index).cloned().unwrap_or(position..position)
    }

    fn insert(&mut self, position: usize, text: &str) {
        self.edits.push((position..position, text.to_owned()));
    }
}

/// Where `name` or `name.field` starts.
fn start_of_name(expression: &Expr<'_>) -> Option<usize> {
    match expression {
        Expr::Var(name) => Some(range(name.span()).start),
        Expr::GetAttr(field) => start_of_name(&field.expr),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use minijinja::{Environment, context};
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn includes_are_found_in_every_branch() {
        let source =
            "{% if x %}{% include 'a' %}{% else %}{% include 'b' ignore missing %}{% include ['c', 'd'] %}{% endif %}";
        let found: Vec<_> = includes(source).into_iter().map(|include| include.names).collect();
        assert_eq!(found, [vec!["a"], vec!["c", "d"]]);
    }

    fn expressions() -> impl Strategy<Value = String> {
        let leaf = prop::sample::select(vec!["a", "b.c", "2", "l[1]", "l[1:] | length", "(a)", "-a", "- b.c | abs"]);
        leaf.prop_map(str::to_owned).prop_recursive(4, 16, 2, |inner| {
            let shapes = vec![
                "X + Y",
                "X-Y",
                "X*Y",
                "(X) % 3",
                "(X) // 2",
                "(X < Y)",
                "(X == Y != 2)",
                "((X) not\nin l)",
                "-((X) + 0)",
                "((X) in(Y, 2))",
                "(X if not(Y)>2 else Y)",
                "[X, Y] | max",
                "(X and Y)",
                "{'é': X}['é']",
            ];
            (prop::sample::select(shapes), inner.clone(), inner)
                .prop_map(|(shape, x, y)| shape.replace('X', &x).replace('Y', &y))
        })
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(300))]

        #[test]
        fn rewriting_keeps_the_meaning_for_whole_numbers(expression in expressions()) {
            let source = format!("é {{{{ {expression} }}}}{{% if {expression} %}}yes{{% endif %}}");
            let values = context! { a => 3, b => context! { c => 5 }, l => vec![1, 2, 3] };
            let exact = super::super::environment().render_str(&with_exact_operators(&source), &values);
            prop_assert_eq!(exact.unwrap(), Environment::new().render_str(&source, &values).unwrap());
        }
    }
}
