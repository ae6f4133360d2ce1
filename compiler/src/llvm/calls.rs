//! Calls of BASIC routines and of C.

use inkwell::types::{BasicMetadataTypeEnum, BasicType, BasicTypeEnum};
use inkwell::values::{BasicMetadataValueEnum, BasicValueEnum, PointerValue};
use mvbc_interface::abi::{self, RoutineKind};

use super::emitter::{Emitted, Emitter};
use super::operands::Operand;

use crate::lower::internal_row;
use crate::lower::ir::{Argument, CCall, CType, Callee, Expression, Place, Type, VariableId};

/// The symbol of a C function: a dot in its name becomes an underscore.
pub fn c_symbol(name: &str) -> String {
    name.replace('.', "_")
}

impl<'c> Emitter<'c, '_> {
    /// The address of an argument that the callee may change.
    pub fn lend(&mut self, argument: &Argument) -> Emitted<PointerValue<'c>> {
        match argument {
            Argument::Place(place @ Place::Element(array, _)) => {
                let element = self.place(place)?;
                // The element must outlive a DIM that the callee does.
                let words = self.owned(&Expression::load(*array))?;
                self.temporary(words).map(|_| element)
            }
            Argument::Place(place) => self.place(place),
            Argument::Value(value) => {
                let words = self.owned(value)?;
                self.temporary(words)
            }
            Argument::Absent | Argument::List(_) => {
                unreachable!("only built-ins have such arguments")
            }
        }
    }

    /// Runs `work` with a GOSUB or CALL recorded for the stack that a fault shows.
    pub fn linked<T>(
        &mut self,
        site: PointerValue<'c>,
        may_recurse: bool,
        work: impl FnOnce(&mut Self) -> Emitted<T>,
    ) -> Emitted<T> {
        let (link, may_recurse) = (
            self.scratch(2)?,
            self.shared
                .context
                .bool_type()
                .const_int(may_recurse.into(), false),
        );
        let outer =
            self.call_for_pointer("push_link", &[link.into(), site.into(), may_recurse.into()])?;
        let result = work(self)?;
        self.call("pop_link", &[outer.into()])?;
        Ok(result)
    }

    pub fn call_routine(
        &mut self,
        callee: &Callee,
        kind: RoutineKind,
        arguments: &[Argument],
        result: Option<VariableId>,
    ) -> Emitted<()> {
        let letter = |argument: &Argument| match argument {
            Argument::Place(Place::Variable(id)) if self.routine.variables[id.0].is_array => {
                abi::MATRIX_PARAMETER
            }
            _ => abi::SCALAR_PARAMETER,
        };
        let signature: Vec<u8> = arguments.iter().map(letter).collect();
        let verb = if kind == RoutineKind::Function {
            "the function"
        } else {
            "CALL"
        };
        let site = match callee {
            Callee::Named(name) => self.site(&format!("{verb} {name}")),
            Callee::Computed(name) => self.site(&format!("{verb} @{0}\n{0}", self.describe(name))),
        };
        let words = self.consuming(|this| {
            let entry = this.entry_of(callee, kind, &signature, site)?;
            let addresses = arguments
                .iter()
                .map(|argument| this.lend(argument))
                .collect::<Emitted<Vec<_>>>()?;
            let list = this.list(&addresses)?;
            this.linked(site, true, |this| {
                let call = this.builder.build_indirect_call(
                    this.shared.entry_type(),
                    entry,
                    &[list.into()],
                    "",
                )?;

                this.words_of_result(call)
            })
        })?;
        match result {
            Some(id) => self.call(
                "assign",
                &[self.variable(id)?.into(), words.0.into(), words.1.into()],
            ),
            None => self.call("drop", &[words.0.into(), words.1.into()]),
        }
        .map(drop)
    }

    fn entry_of(
        &mut self,
        callee: &Callee,
        kind: RoutineKind,
        signature: &[u8],
        site: PointerValue<'c>,
    ) -> Emitted<PointerValue<'c>> {
        let shared = self.shared;
        let kind = shared
            .context
            .i32_type()
            .const_int(kind as u64, false)
            .into();
        let name = match callee {
            Callee::Named(name) => name,
            Callee::Computed(name) => {
                let name = self.address_of(name)?;
                let cache = shared.global(shared.word.array_type(6).const_zero().into(), false);
                return self.call_for_pointer(
                    "computed_routine",
                    &[
                        site.into(),
                        cache.into(),
                        name.into(),
                        kind,
                        shared.c_string(signature).into(),
                    ],
                );
            }
        };
        if let Some((entry, _)) = shared
            .program
            .directory
            .find(self.plan.id.unit, name)
            .and_then(|id| shared.routines.get(&id))
        {
            return Ok(entry.as_global_value().as_pointer_value());
        }
        let (cache, name) = (
            shared.global(shared.pointer.const_null().into(), false),
            shared.constant_text(name.as_bytes()),
        );
        self.call_for_pointer(
            "routine",
            &[
                site.into(),
                cache.into(),
                name.into(),
                kind,
                shared.c_string(signature).into(),
            ],
        )
    }

    fn c_type(&self, ty: CType) -> BasicTypeEnum<'c> {
        match ty {
            CType::Int => self.shared.context.i32_type().into(),
            CType::Long => self.shared.word.into(),
            CType::Float => self.shared.context.f64_type().into(),
            CType::String | CType::Var => self.shared.pointer.into(),
        }
    }

    fn c_argument(
        &mut self,
        ty: CType,
        argument: &Argument,
    ) -> Emitted<BasicMetadataValueEnum<'c>> {
        let (Argument::Value(value), false) = (argument, ty == CType::Var) else {
            return Ok(self.lend(argument)?.into());
        };
        Ok(match ty {
            CType::Float if value.ty.is(crate::lower::ir::Kinds::NUMBER) => {
                let number = self.evaluate(value)?;
                self.float(number, value.ty)?.into()
            }
            CType::Float => {
                let number = self.apply(
                    internal_row("loop_number"),
                    std::slice::from_ref(value),
                    Type::NUMBER,
                )?;
                self.float(number, Type::NUMBER)?.into()
            }
            CType::String => {
                let (address, text) = (self.address_of(value)?, self.scratch(1)?);
                self.enter_site(self.site_of([value]))?;
                let owner = self.call_for_words(
                    "mvbc_to_c_string",
                    &[address.into(), self.int(0).into(), text.into()],
                )?;
                self.temporary(owner)?;
                self.load_pointer(text, 0)?.into()
            }
            _ => {
                let number = self.integer(value)?;
                self.builder
                    .build_int_truncate_or_bit_cast(number, self.c_type(ty).into_int_type(), "")?
                    .into()
            }
        })
    }

    pub fn call_c(&mut self, call: &CCall) -> Emitted<Operand<'c>> {
        // As in jBASE, a function that gives a VAR is first passed a variable to put it in.
        let holder = (call.result == CType::Var).then(|| {
            (
                CType::Var,
                Argument::Value(Expression {
                    ty: Type::SCALAR,
                    ..Expression::text(b"")
                }),
            )
        });
        let pairs = holder
            .iter()
            .map(|(ty, argument)| (ty, argument))
            .chain(call.parameters.iter().zip(&call.arguments));
        let types: Vec<BasicMetadataTypeEnum> = pairs
            .clone()
            .map(|(&ty, _)| self.c_type(ty).into())
            .collect();
        let signature = self.c_type(call.result).fn_type(&types, false);
        self.consuming(|this| {
            let arguments = pairs
                .map(|(&ty, argument)| this.c_argument(ty, argument))
                .collect::<Emitted<Vec<_>>>()?;
            let function = match &call.callee {
                Callee::Named(name) => {
                    // The escape keeps the symbol apart from the prelude's helpers, whatever it is called.
                    let (module, symbol) =
                        (&this.shared.module, format!("\u{1}{}", c_symbol(name)));
                    let function = module
                        .get_function(&symbol)
                        .unwrap_or_else(|| module.add_function(&symbol, signature, None));
                    function.as_global_value().as_pointer_value()
                }
                Callee::Computed(name) => {
                    let address = this.address_of(name)?;
                    this.enter_site(this.site(""))?;
                    this.call_for_pointer("mvbc_find_c_function", &[address.into()])?
                }
            };
            this.enter_site(this.site(""))?;
            this.call("before_c", &[])?;
            let result = this
                .builder
                .build_indirect_call(signature, function, &arguments, "")?;
            this.c_result(call.result, result.try_as_basic_value().unwrap_basic())
        })
    }

    /// A result is copied before the arguments that it may point into are dropped.
    fn c_result(&mut self, ty: CType, result: BasicValueEnum<'c>) -> Emitted<Operand<'c>> {
        Ok(match ty {
            CType::Int | CType::Long => Operand::Int(self.builder.build_int_s_extend_or_bit_cast(
                result.into_int_value(),
                self.shared.word,
                "",
            )?),
            CType::Float => Operand::Float(result.into_float_value()),
            CType::String => {
                Operand::Owned(self.call_for_words("mvbc_from_c_string", &[result.into()])?)
            }
            CType::Var => {
                let (result, empty) = (result.into_pointer_value(), self.shared.constant_text(b""));
                let value = self.builder.build_select(
                    self.builder.build_is_null(result, "")?,
                    empty,
                    result,
                    "",
                )?;
                Operand::Owned(self.call_for_words("mvbc_assigned", &[value.into()])?)
            }
        })
    }
}
