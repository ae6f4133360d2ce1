//! Sparse arrays, and the functions and statements that take any variable or node.

use mvbc_interface::Opt;
use mvbc_interface::builtin::{self, Class};

use super::Lowerer;
use super::ir::{
    Argument, Expression, Operation, Place, Relation, Storage, Terminator, VariableId,
};
use super::targets::Target;
use crate::syntax::ast::{self, Binary, ExpressionKind, Name};

/// A variable or an element of a dimensioned array, and the subscripts of a node below it.
#[derive(Clone)]
pub(super) struct Node {
    pub place: Place,
    pub subscripts: Vec<Expression>,
}

fn is_at_variable(expression: &ast::Expression) -> bool {
    matches!(&expression.kind, ExpressionKind::Name(name) if name.starts_with('@'))
}

impl Lowerer<'_> {
    /// The sparse array of this name. A parameter is one if it has subscripts and no other meaning.
    pub(super) fn find_sparse(&mut self, name: &str, subscripted: bool) -> Option<VariableId> {
        if !self.has(Opt::SparseArrays) {
            return None;
        }
        let is_function = subscripted && self.scope.functions.contains_key(&*self.scope.key(name));
        let is_public = name.starts_with(['%', '^']) && !is_function;
        let id = match is_public {
            true => self.scope.variable(name),
            false => self.scope.find(name)?,
        };
        let is_builtin = || {
            let upper = name.to_ascii_uppercase();
            builtin::table()
                .find(Class::Function, &upper)
                .next()
                .is_some()
        };
        let variable = &mut self.scope[id];
        let is_passed = matches!(variable.storage, Storage::Parameter(_))
            && subscripted
            && !is_function
            && !is_builtin();
        variable.is_sparse |= !variable.is_array && (is_public || is_passed);
        variable.is_sparse.then_some(id)
    }

    /// The node that an expression names, if it is part of a sparse array.
    pub(super) fn sparse_node(&mut self, expression: &ast::Expression) -> Option<Node> {
        let (name, subscripts) = match &expression.kind {
            ExpressionKind::Name(name) => (name, &[][..]),
            ExpressionKind::Apply(name, subscripts) => (&name.text, &subscripts[..]),
            _ => return None,
        };
        if name.starts_with('^') && !name.starts_with("^||") {
            let why = "a global on disk needs the vendor's server; `^||name` lasts as long as the process";
            self.error(expression.span, format!("`{name}` is not supported: {why}"));
        }
        let id = self.find_sparse(name, !subscripts.is_empty())?;
        Some(Node {
            place: Place::Variable(id),
            subscripts: self.subscripts(subscripts),
        })
    }

    /// Any variable, element or node. Naming it is not reading it.
    fn node(&mut self, expression: &ast::Expression) -> Option<Node> {
        if let Some(node) = self.sparse_node(expression) {
            return Some(node);
        }
        let place = match &expression.kind {
            ExpressionKind::Name(name) if !is_at_variable(expression) => {
                Place::Variable(self.scope.variable(name))
            }
            ExpressionKind::Apply(name, subscripts) => {
                Place::Element(self.array(name), self.subscripts(subscripts))
            }
            _ => {
                self.error(
                    expression.span,
                    "this must be a variable or an element of an array",
                );
                return None;
            }
        };
        Some(Node {
            place,
            subscripts: Vec::new(),
        })
    }

    /// An argument through which a node's variable is read.
    fn holder(&self, node: &Node) -> Argument {
        match &node.place {
            Place::Variable(id) if self.scope[*id].is_array => Argument::Place(node.place.clone()),
            place => Argument::Value(Operation::Load(place.clone()).into()),
        }
    }

    /// Calls an internal built-in that looks at a node.
    pub(super) fn ask(&mut self, name: &str, node: &Node, extra: Option<Expression>) -> Expression {
        let mut arguments = vec![self.holder(node)];
        arguments.extend(extra.map(Argument::Value));
        arguments.push(Argument::List(node.subscripts.clone()));
        self.internal(name, arguments)
    }

    pub(super) fn set_node(&mut self, node: &Node, value: Expression) {
        let Node { place, subscripts } = node.clone();
        let arguments = [
            Argument::Place(place),
            Argument::Value(value),
            Argument::List(subscripts),
        ];
        self.perform("set_node", arguments.into());
    }

    /// A temporary with the value of a node, which may be unassigned.
    pub(super) fn copy_of_node(&mut self, node: &Node) -> VariableId {
        let copy = self.temporary();
        let arguments = [
            Argument::Place(Place::Variable(copy)),
            self.holder(node),
            Argument::List(node.subscripts.clone()),
        ];
        self.perform("lend_node", arguments.into());
        copy
    }

    /// $DATA, $GET and their kin.
    pub(super) fn node_function(
        &mut self,
        function: &str,
        variable: &ast::Expression,
        rest: &[ast::Expression],
    ) -> Expression {
        // An @variable counts as unassigned.
        let node = match is_at_variable(variable) {
            true => Some(Node {
                place: Place::Variable(self.scope.temporary()),
                subscripts: Vec::new(),
            }),
            false => self.node(variable),
        };
        let Some(mut node) = node else {
            return Expression::int(0);
        };
        match function {
            "ASSIGNED" => self.ask("node_is_assigned", &node, None),
            "UNASSIGNED" => {
                Operation::Not(Box::new(self.ask("node_is_assigned", &node, None))).into()
            }
            "EXISTS" => self.ask("node_state", &node, Some(Expression::int(2))),
            "$GET" => {
                let default = rest
                    .first()
                    .map_or(Expression::text(b""), |it| self.expression(it));
                self.ask("node_or", &node, Some(default))
            }
            "$DATA" => {
                let state = self.ask("node_state", &node, Some(Expression::int(10)));
                let state = self.evaluated(state);
                self.copy_if_assigned(&node, rest.first());
                state
            }
            _ => {
                if node.subscripts.is_empty() {
                    return self.error(variable.span, "$ORDER needs a node of a sparse array");
                }
                let direction = rest
                    .first()
                    .map_or(Expression::int(1), |it| self.expression(it));
                let next = self.ask("next_node", &node, Some(direction));
                let next = Expression::load(self.keep(next));
                node.subscripts.pop();
                node.subscripts.push(next.clone());
                self.copy_if_assigned(&node, rest.get(1));
                next
            }
        }
    }

    fn copy_if_assigned(&mut self, node: &Node, target: Option<&ast::Expression>) {
        let Some(target): Option<Target> = target.and_then(|it| self.target(it)) else {
            return;
        };
        let (copy, after) = (self.new_block(), self.new_block());
        let is_assigned = self.ask("node_is_assigned", node, None);
        let is_assigned = Expression::compare(Relation::Equal, is_assigned, Expression::int(1));
        self.end_with(Terminator::Branch(is_assigned, copy, after), copy);
        let value = self.ask("node", node, None);
        self.store(&target, value);
        self.fall_into(after);
    }

    pub(super) fn kill(&mut self, variable: &ast::Expression) {
        if let Some(Node { place, subscripts }) = self.node(variable) {
            self.scope[place.variable()].written = true;
            self.perform(
                "kill_node",
                vec![Argument::Place(place), Argument::List(subscripts)],
            );
        }
    }

    /// `pairs` are the further `target = source`, which are parsed as comparisons.
    pub(super) fn merge(&mut self, first: [&ast::Expression; 2], pairs: &[&ast::Expression]) {
        self.merge_pair(first);
        for pair in pairs {
            match &pair.kind {
                ExpressionKind::Binary(Binary::Equal, to, from) => self.merge_pair([to, from]),
                _ => drop(self.error(pair.span, "this must be `target = source`")),
            }
        }
    }

    fn merge_pair(&mut self, pair: [&ast::Expression; 2]) {
        let [Some(target), Some(source)] = pair.map(|it| self.mergeable(it)) else {
            return;
        };
        self.scope[target.place.variable()].written = true;
        let arguments = [
            Argument::Place(target.place),
            self.holder(&source),
            Argument::Value(Expression::int(target.subscripts.len() as i64)),
            Argument::List([target.subscripts, source.subscripts].concat()),
        ];
        self.perform("merge_nodes", arguments.into());
    }

    fn mergeable(&mut self, expression: &ast::Expression) -> Option<Node> {
        let node = self.node(expression)?;
        let variable = &mut self.scope[node.place.variable()];
        if variable.is_array && !variable.is_sparse {
            self.error(
                expression.span,
                "$MERGE cannot use an array that has a size",
            );
        } else {
            variable.is_sparse = true;
        }
        Some(node)
    }

    /// A whole sparse array that is passed with MAT.
    pub(super) fn sparse_matrix(&mut self, name: &Name) -> Option<VariableId> {
        let id = self.find_sparse(&name.text, false)?;
        self.scope[id].is_array = true;
        Some(id)
    }
}
