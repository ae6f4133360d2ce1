//! Calls of built-ins. The declaration of each follows from its row.

use inkwell::types::BasicMetadataTypeEnum;
use inkwell::values::{BasicMetadataValueEnum, FunctionValue};
use mvbc_interface::Opt;
use mvbc_interface::abi::Clauses;
use mvbc_interface::builtin::{Builtin, Class, Returns};

use super::emitter::{Emitted, Emitter, Words};
use super::operands::Operand;
use crate::lower::ir::{Argument, Expression, Math, Type};
use crate::lower::may_run_basic;

impl<'c> Emitter<'c, '_> {
    fn export(&self, row: &Builtin) -> FunctionValue<'c> {
        let shared = self.shared;
        shared.module.get_function(&row.symbol).unwrap_or_else(|| {
            let mut types: Vec<BasicMetadataTypeEnum> = Vec::new();
            for parameter in &row.pattern.parameters {
                types.push(shared.pointer.into());
                types.extend(
                    parameter
                        .repeats
                        .then_some(BasicMetadataTypeEnum::from(shared.word)),
                );
            }
            types.extend(
                (row.returns == Returns::Outcome)
                    .then_some(BasicMetadataTypeEnum::from(shared.word)),
            );
            shared
                .module
                .add_function(&row.symbol, shared.value.fn_type(&types, false), None)
        })
    }

    /// Calls a built-in whose arguments are all values.
    pub fn apply(
        &mut self,
        row: &Builtin,
        operands: &[Expression],
        ty: Type,
    ) -> Emitted<Operand<'c>> {
        let words = self.consuming(|this| {
            let addresses: Vec<_> = this
                .addresses(operands)?
                .into_iter()
                .map(Into::into)
                .collect();
            this.enter_site(this.site_of(operands))?;
            this.words_of_result(this.builder.build_call(this.export(row), &addresses, "")?)
        })?;
        self.typed(words, ty)
    }

    pub fn builtin(
        &mut self,
        row: &Builtin,
        arguments: &[Argument],
        clauses: Clauses,
        ty: Type,
    ) -> Emitted<Operand<'c>> {
        if let Some(helper) = self.fast_path(row, arguments) {
            let words = self.consuming(|this| this.by_helper(&helper, row, arguments))?;
            return self.typed(words, ty);
        }
        match arguments {
            [Argument::Place(view), ..] if row.name() == "overlay_common" => {
                self.assign_once(view, |this| this.by_export(row, arguments, clauses, ty))?;
                Ok(Operand::Plain((self.int(0), self.int(0))))
            }
            _ => self.by_export(row, arguments, clauses, ty),
        }
    }

    fn by_export(
        &mut self,
        row: &Builtin,
        arguments: &[Argument],
        clauses: Clauses,
        ty: Type,
    ) -> Emitted<Operand<'c>> {
        let may_run_basic = may_run_basic(row, arguments);
        let words = self.consuming(|this| {
            let (mut passed, mut names): (Vec<BasicMetadataValueEnum>, Vec<String>) =
                (Vec::new(), Vec::new());
            for argument in arguments {
                match argument {
                    Argument::Absent => {
                        passed.push(this.shared.pointer.const_null().into());
                        names.push(String::new());
                    }
                    Argument::Value(value) => {
                        passed.push(match may_run_basic {
                            true => this.address_of_copy(value)?.into(),
                            false => this.address_of(value)?.into(),
                        });
                        names.push(this.describe(value));
                    }
                    Argument::Place(place) => {
                        passed.push(match may_run_basic {
                            true => this.lend(argument)?.into(),
                            false => this.place(place)?.into(),
                        });
                        names.push(this.name_of(place.variable()).into());
                    }
                    Argument::List(values) => {
                        let addresses = this.addresses(values)?;
                        passed.push(this.list(&addresses)?.into());
                        passed.push(this.int(values.len() as i64).into());
                        names.extend(values.iter().map(|value| this.describe(value)));
                    }
                }
            }
            if row.returns == Returns::Outcome {
                passed.push(this.int(clauses.0.into()).into());
            }
            this.enter_site(this.site(&names.join("\n")))?;
            this.words_of_result(this.builder.build_call(this.export(row), &passed, "")?)
        })?;
        self.typed(words, ty)
    }

    /// Calls a helper of the prelude, which falls back on the built-in.
    fn by_helper(
        &mut self,
        helper: &str,
        row: &Builtin,
        arguments: &[Argument],
    ) -> Emitted<Words<'c>> {
        let export = self.export(row).as_global_value().as_pointer_value();
        let (mut passed, mut names) = (vec![export.into()], Vec::new());
        for argument in arguments {
            match argument {
                Argument::Value(value) => {
                    let (head, body) = self.words_of(value)?;
                    passed.extend::<[BasicMetadataValueEnum; 2]>([head.into(), body.into()]);
                    names.push(self.describe(value));
                }
                Argument::Place(place) => {
                    passed.push(self.place(place)?.into());
                    names.push(self.name_of(place.variable()).into());
                }
                Argument::Absent | Argument::List(_) => unreachable!("no helper fits"),
            }
        }
        passed.insert(1, self.site(&names.join("\n")).into());
        self.call_for_words(helper, &passed)
    }

    /// The prelude's helper for a built-in, if it has one that fits and the code is hot.
    fn fast_path(&self, row: &Builtin, arguments: &[Argument]) -> Option<String> {
        let name = match row.class {
            _ if !self.is_hot() => return None,
            Class::Statement => format!("fast.do.{}", row.name()),
            _ => format!("fast.{}", row.name()),
        };
        let find = |name: String| Some((self.shared.module.get_function(&name)?, name));
        // A row that applies only under some option means something else by the same name.
        let (helper, name) = match row.when.iter().find(|(_, on)| *on) {
            Some((Opt::Nls, _)) => find(format!("{name}.nls")),
            Some(_) => None,
            None if self.routine.options.math() == Math::Binary => {
                find(format!("{name}.binary")).or_else(|| find(name))
            }
            None => find(name),
        }?;
        let words = arguments.iter().map(|argument| match argument {
            Argument::Value(_) => Some(2),
            Argument::Place(_) => Some(1),
            Argument::Absent | Argument::List(_) => None,
        });
        (helper.count_params() == 2 + words.sum::<Option<u32>>()?).then_some(name)
    }
}
