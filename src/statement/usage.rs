//! The parameters that a statement reads, on any of its branches.

use super::Statement;
use super::expr::{Expr, Suffix};
use super::node::{Node, Operand, Role, Test};
use super::path::Path;

impl Statement {
    /// Whether its SQL or its binds may depend on this parameter.
    pub fn reads(&self, name: &str) -> bool {
        let root_of = |name: &str| name.split('.').next().unwrap_or_default().to_owned();
        let may_be_it = |path: &&Path| match path.root() {
            Some(root) => {
                root_of(root).eq_ignore_ascii_case(&root_of(name))
                    || root == "_parameter"
                    || self.naming.means_lone(root)
            }
            None => true,
        };
        paths(&self.body).iter().any(may_be_it)
    }
}

/// Every path in the nodes, those that start at a loop's item among them.
pub(super) fn paths(nodes: &[Node]) -> Vec<&Path> {
    let mut found = Vec::new();
    nodes.iter().for_each(|node| in_node(node, &mut found));
    found
}

fn in_node<'a>(node: &'a Node, found: &mut Vec<&'a Path>) {
    match node {
        Node::Text(_) => {}
        Node::Bind(placeholder) => found.push(&placeholder.path.value),
        Node::Substitute(expression) | Node::Let(_, expression) => in_expression(&expression.value, found),
        Node::Choose(branches) => {
            for (test, body) in branches {
                test.iter().for_each(|test| in_expression(&test.value, found));
                found.extend(paths(body));
            }
        }
        Node::Trim(trim) => found.extend(paths(&trim.body)),
        Node::Foreach(each) => {
            in_expression(&each.collection.value, found);
            found.extend(paths(&each.body));
        }
        Node::Tag(tag) => {
            if !matches!(tag.role, Role::Dynamic) {
                found.push(&tag.property.value);
            }
            if let Role::When { test: Test::Compare(Operand::Property(other), _), .. } = &tag.role {
                found.push(other);
            }
            found.extend(paths(&tag.body));
        }
    }
}

fn in_expression<'a>(expression: &'a Expr, found: &mut Vec<&'a Path>) {
    let inner: Vec<&Expr> = match expression {
        Expr::Literal(_) => return,
        Expr::Path(path) => return found.push(path),
        Expr::List(items) => items.iter().collect(),
        Expr::Not(inner) => vec![inner],
        Expr::Chain(first, rest) => rest.iter().map(|(_, operand)| operand).chain([&**first]).collect(),
        Expr::Access(base, suffixes) => {
            let arguments = suffixes.iter().flat_map(|suffix| match suffix {
                Suffix::Index(key) => std::slice::from_ref(key),
                Suffix::Call(_, arguments) => arguments,
            });
            arguments.chain([&**base]).collect()
        }
        Expr::Conditional(parts) => parts.iter().collect(),
    };
    inner.into_iter().for_each(|inner| in_expression(inner, found));
}
