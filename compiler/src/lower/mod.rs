//! Lowers the syntax tree to the typed intermediate form, and infers its types.

mod builtins;
mod calls;
mod conditions;
mod debugger;
mod declarations;
mod expressions;
mod flow;
pub mod infer;
pub mod inline;
pub mod ir;
mod loops;
mod numbers;
mod objects;
mod order;
pub mod regions;
mod sparse;
mod statements;
mod supplied;
mod targets;
mod traps;

use std::path::{Path, PathBuf};

use mvbc_interface::abi::{self, RoutineKind};
use mvbc_interface::{Opt, Options};
use rustc_hash::FxHashMap;

use crate::check::objects::uses_objects;
use crate::check::scope::Scope;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources, Span};
use crate::syntax::ast;
pub use builtins::{internal_row, may_run_basic};
use ir::{
    Block, BlockId, Expression, Instruction, Location, Operation, Place, Terminator, Type,
    VariableId,
};

/// A long run of statements is cut into blocks of this many, so that it can be split between functions.
const LONGEST_BLOCK: usize = 64;

/// Lowers every routine of a source file. The result is only fit to compile if no error was added.
pub fn lower(
    unit: &ast::Unit,
    sources: &Sources,
    file: FileId,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<ir::Routine> {
    let file_name = routine_name(sources.path(file));
    let lowered = |(at, routine): (usize, &ast::Routine)| {
        let header = ir::Header {
            name: routine
                .name
                .as_ref()
                .map_or(file_name.clone(), |name| name.text.to_string()),
            file_name: file_name.clone(),
            kind: routine.kind,
            signature: routine
                .parameters
                .iter()
                .map(|it| parameter_letter(it.matrix))
                .collect(),
            local: at > 0,
            span: routine.start,
        };
        let mut lowerer = Lowerer::new(routine, sources, diagnostics);
        lowerer.debugging = debugger::Debugging::of(sources, at);
        lowerer.routine(routine, header)
    };
    unit.routines.iter().enumerate().map(lowered).collect()
}

fn parameter_letter(matrix: bool) -> u8 {
    if matrix {
        abi::MATRIX_PARAMETER
    } else {
        abi::SCALAR_PARAMETER
    }
}

/// A file's name, less an extension that only says it is BASIC.
pub fn routine_name(path: &Path) -> String {
    let is_basic = |extension: &std::ffi::OsStr| {
        ["b", "bas", "jabba", "pick"]
            .iter()
            .any(|it| extension.eq_ignore_ascii_case(it))
    };
    let name = if path.extension().is_some_and(is_basic) {
        path.file_stem()
    } else {
        path.file_name()
    };
    name.unwrap_or_default().to_string_lossy().into_owned()
}

/// A block that EXIT, CONTINUE or COMMIT can leave.
#[derive(Clone, Copy)]
struct Exits {
    again: BlockId,
    out: BlockId,
    /// How many TRY blocks it is inside.
    tries: usize,
}

struct Lowerer<'a> {
    sources: &'a Sources,
    options: Options,
    scope: Scope<'a>,
    diagnostics: &'a mut Vec<Diagnostic>,
    blocks: Vec<Block>,
    /// Blocks in the order in which they were started.
    order: Vec<BlockId>,
    current: BlockId,
    location: Location,
    files: Vec<String>,
    file_numbers: FxHashMap<FileId, usize>,
    labels: FxHashMap<String, BlockId>,
    loops: Vec<Exits>,
    /// Each open transaction block, and whether a COMMIT or ROLLBACK has been seen in it.
    transactions: Vec<(Exits, bool)>,
    /// The labels inside each TRY block that is open.
    tries: Vec<Vec<String>>,
    /// Temporaries are used again by each statement.
    temporaries: Vec<VariableId>,
    temporaries_in_use: usize,
    fixed: FxHashMap<VariableId, Vec<i64>>,
    result: Option<VariableId>,
    traps: Option<traps::Traps>,
    /// Where its first PRECISION statement is.
    precision: Option<Span>,
    /// It uses JSON, so `[n]` and FOR ... IN may meet an object, and text must stay text.
    has_objects: bool,
    calls: Vec<ir::Call>,
    linked: Vec<PathBuf>,
    debugging: Option<debugger::Debugging>,
}

impl<'a> Lowerer<'a> {
    fn new(
        routine: &'a ast::Routine,
        sources: &'a Sources,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let scope = Scope::of(routine, diagnostics);
        Self {
            sources,
            options: routine.options,
            diagnostics,
            blocks: Vec::new(),
            order: Vec::new(),
            current: BlockId(0),
            location: Location::default(),
            files: Vec::new(),
            file_numbers: FxHashMap::default(),
            labels: FxHashMap::default(),
            loops: Vec::new(),
            transactions: Vec::new(),
            tries: Vec::new(),
            temporaries: Vec::new(),
            temporaries_in_use: 0,
            fixed: FxHashMap::default(),
            result: None,
            traps: None,
            precision: None,
            has_objects: uses_objects(&routine.body, &scope),
            scope,
            calls: Vec::new(),
            linked: Vec::new(),
            debugging: None,
        }
    }

    fn routine(mut self, routine: &ast::Routine, mut header: ir::Header) -> ir::Routine {
        let (entry, body) = (self.new_block(), self.new_block());
        self.order.push(entry);
        self.result = (routine.kind == RoutineKind::Function).then(|| self.scope.temporary());
        self.find_fixed_arrays();
        self.start(body);
        self.start_traps();
        self.block(&routine.body);
        self.locate_at(routine.end);
        self.terminate(Terminator::Exit);
        self.finish_clear();
        self.finish_traps();

        // The entry comes last, once it is known which arrays are used.
        self.start(entry);
        self.locate_at(routine.start);
        (0..self.scope.commons.len()).for_each(|block| self.emit(Instruction::Declare(block)));
        self.announce_routine();
        if let Some(result) = self.result {
            self.emit(Instruction::assign(
                Place::Variable(result),
                Expression::text(b""),
            ));
        }
        self.make_arrays();
        self.terminate(Terminator::Jump(body));
        self.scope.warn_of_unassigned(self.diagnostics);
        // A DIM makes a parameter an array, even without MAT.
        for variable in &self.scope.variables {
            if let ir::Storage::Parameter(at) = variable.storage {
                header.signature[at] = match variable.is_sparse {
                    true => abi::SPARSE_PARAMETER,
                    false => parameter_letter(variable.is_array),
                };
            }
        }

        let variable = |(at, variable): (usize, crate::check::scope::Variable)| ir::Variable {
            name: variable.name,
            storage: variable.storage,
            is_array: variable.is_array,
            fixed: self.fixed.remove(&VariableId(at)),
            stored: Type::ANY,
            unboxed: false,
            shadowed: false,
            view_of: None,
        };
        let mut lowered = ir::Routine {
            header,
            options: self.options,
            files: self.files,
            variables: self
                .scope
                .variables
                .into_iter()
                .enumerate()
                .map(variable)
                .collect(),
            commons: self.scope.commons,
            blocks: self.blocks,
            result: self.result,
            calls: self.calls,
            linked: self.linked,
        };
        self.order.pop();
        lowered.arrange(self.order);
        lowered
    }

    fn has(&self, option: Opt) -> bool {
        self.options.has(option)
    }

    /// Reports an error, and gives something to go on with.
    fn error(&mut self, span: Span, message: impl Into<String>) -> Expression {
        self.report(Diagnostic::error(span, message))
    }

    fn report(&mut self, diagnostic: Diagnostic) -> Expression {
        self.diagnostics.push(diagnostic);
        Expression::int(0)
    }

    fn locate_at(&mut self, span: Span) {
        let file = *self.file_numbers.entry(span.file).or_insert_with(|| {
            self.files
                .push(self.sources.path(span.file).display().to_string());
            self.files.len() - 1
        });
        self.location = Location {
            file,
            line: self.sources.line(span),
        };
    }

    fn new_block(&mut self) -> BlockId {
        self.blocks.push(Block {
            instructions: Vec::new(),
            terminator: Terminator::Unreachable,
            end: self.location,
        });
        BlockId(self.blocks.len() - 1)
    }

    /// Goes on in a block that has not been started. The current one must have been terminated.
    fn start(&mut self, block: BlockId) {
        self.order.push(block);
        self.current = block;
    }

    fn terminate(&mut self, terminator: Terminator) {
        let block = &mut self.blocks[self.current.0];
        (block.terminator, block.end) = (terminator, self.location);
    }

    /// Ends the current block, and goes on in `next`.
    fn end_with(&mut self, terminator: Terminator, next: BlockId) {
        self.terminate(terminator);
        self.start(next);
    }

    fn fall_into(&mut self, block: BlockId) {
        self.end_with(Terminator::Jump(block), block);
    }

    /// Ends the current block; only a label can make what follows reachable.
    fn diverge(&mut self, terminator: Terminator) {
        let next = self.new_block();
        self.end_with(terminator, next);
    }

    fn emit(&mut self, instruction: Instruction) {
        self.blocks[self.current.0]
            .instructions
            .push((instruction, self.location));
    }

    fn temporary(&mut self) -> VariableId {
        if self.temporaries_in_use == self.temporaries.len() {
            self.temporaries.push(self.scope.temporary());
        }
        self.temporaries_in_use += 1;
        self.temporaries[self.temporaries_in_use - 1]
    }

    /// Evaluates now, into a temporary.
    fn keep(&mut self, value: Expression) -> VariableId {
        let temporary = self.temporary();
        self.emit(Instruction::assign(Place::Variable(temporary), value));
        temporary
    }

    /// Evaluates now, and gives an expression to use once.
    fn evaluated(&mut self, value: Expression) -> Expression {
        Operation::Take(self.keep(value)).into()
    }

    /// An expression that can be used any number of times.
    fn repeatable(&mut self, value: Expression) -> Expression {
        if value.is_repeatable() {
            value
        } else {
            Expression::load(self.keep(value))
        }
    }
}
