//! Reads WITH clauses, and the comparisons in them and in print limiters.

use mvbc_core::context::option;
use mvbc_core::text::codes;
use mvbc_core::{Opt, mark};
use mvbc_storage::files::{Error, Result};

use super::criteria::{Condition, Criterion, Relation, Test, Wildcard};
use super::field::Field;
use super::parse::Parser;

const NESTING_LIMIT: usize = 100;

#[derive(Clone, Copy)]
enum Operator {
    Is(Relation),
    Like,
    Said,
    Between,
    Null,
}

/// The spellings, the operator, and whether its answer is reversed.
const OPERATORS: &[(&str, Operator, bool)] = &[
    ("= EQ EQUAL IS", Operator::Is(Relation::Equal), false),
    ("# NE <> ><", Operator::Is(Relation::Equal), true),
    ("< LT BEFORE LESS", Operator::Is(Relation::Less), false),
    ("> GT AFTER GREATER", Operator::Is(Relation::Greater), false),
    ("<= =< LE", Operator::Is(Relation::AtMost), false),
    (">= => GE", Operator::Is(Relation::AtLeast), false),
    ("LIKE MATCHES MATCHING", Operator::Like, false),
    ("UNLIKE NOT-MATCHING", Operator::Like, true),
    ("SAID SPOKEN ~", Operator::Said, false),
    ("BETWEEN", Operator::Between, false),
    ("IS-NULL", Operator::Null, false),
    ("IS-NOT-NULL", Operator::Null, true),
];

/// Several things as one, or the only one as itself.
fn joined<T>(parts: Vec<T>, join: impl FnOnce(Vec<T>) -> T) -> T {
    <[T; 1]>::try_from(parts).map_or_else(join, |[only]| only)
}

impl Parser {
    pub fn sees_operator(&self, ahead: usize) -> bool {
        let is_operator = OPERATORS.iter().any(|it| self.sees(ahead, it.0));
        let negates = self.sees(ahead, "NOT NO") && !self.names_field(ahead + 1);
        (is_operator || negates) && !self.names_field(ahead)
    }

    fn sees_comparison(&self, ahead: usize) -> bool {
        self.sees_operator(ahead) || self.peek(ahead).is_some_and(|it| it.quote.is_some())
    }

    /// AND binds more tightly than OR.
    pub fn condition(&mut self, depth: usize) -> Result<Condition> {
        let (mut any, mut all) = (Vec::new(), Vec::new());
        loop {
            all.push(self.single_condition(depth)?);
            let is_implied = self.sees(0, "WITH IF WITHOUT");
            let means_and = is_implied && option(Opt::QueryImpliedAnd);
            if means_and || !self.sees(1, "WHEN") && self.eat("AND &") {
                continue;
            }
            any.push(joined(std::mem::take(&mut all), Condition::All));
            if !is_implied && !self.eat("OR !") {
                return Ok(joined(any, Condition::Any));
            }
        }
    }

    fn single_condition(&mut self, depth: usize) -> Result<Condition> {
        if depth > NESTING_LIMIT {
            return Err(Error::invalid("the parentheses are too deeply nested"));
        }
        let (mut negated, mut every) = (false, false);
        loop {
            if self.eat("WITHOUT NOT NO") {
                negated = !negated;
            } else if self.eat("EVERY EACH") {
                every = true;
            } else if self.eat("WITHOUTEACH") {
                (negated, every) = (!negated, true);
            } else if !self.eat("WITH IF") {
                break;
            }
            self.skip_throwaways();
        }
        self.skip_throwaways();
        let condition = if self.eat("(") {
            let inside = self.condition(depth + 1)?;
            self.eat(")")
                .then_some(inside)
                .ok_or_else(|| self.expected(")"))?
        } else if every {
            Condition::Every(self.criterion()?)
        } else {
            Condition::Some(self.criterion()?)
        };
        Ok(match negated {
            true => Condition::Not(condition.into()),
            false => condition,
        })
    }

    /// A field with no comparison asks for a value that is not empty.
    pub fn criterion(&mut self) -> Result<Criterion> {
        let field = self.field()?;
        self.skip_throwaways();
        let test = match self.sees_comparison(0) {
            true => self.test(&field)?,
            false => Test::compare(Relation::Equal, Vec::new()).negated(),
        };
        Ok(Criterion { field, test })
    }

    /// Comparisons of one field. With no connective between them, either will do.
    pub fn test(&mut self, field: &Field) -> Result<Test> {
        let (mut any, mut all) = (Vec::new(), Vec::new());
        loop {
            all.push(self.comparison(field)?);
            if self.sees_comparison(1) && !self.sees(2, "WITH (") && self.eat("AND &") {
                continue;
            }
            any.push(joined(std::mem::take(&mut all), Test::All));
            let goes_on = self.sees_comparison(0) || self.sees_comparison(1) && self.eat("OR !");
            if !goes_on {
                return Ok(joined(any, |tests| Test::any(tests, field)));
            }
        }
    }

    fn comparison(&mut self, field: &Field) -> Result<Test> {
        let mut negated = self.eat("NOT NO");
        let found = OPERATORS.iter().find(|it| self.eat(it.0));
        let operator = found.map_or(Operator::Is(Relation::Equal), |it| it.1);
        negated ^= found.is_some_and(|it| it.2);
        self.eat("THAN");
        let mut tests = vec![self.operand(operator, field)?];
        // `# "A" "B"` excludes both, and `LIKE "A..." "B..."` takes either.
        let takes_many = matches!(operator, Operator::Is(Relation::Equal) | Operator::Like);
        while takes_many && self.peek(0).is_some_and(|it| it.quote.is_some()) {
            tests.push(self.operand(operator, field)?);
        }
        let test = joined(tests, |tests| Test::any(tests, field));
        Ok(if negated { test.negated() } else { test })
    }

    fn operand(&mut self, operator: Operator, field: &Field) -> Result<Test> {
        let relation = match operator {
            Operator::Is(relation) => relation,
            Operator::Like => return Ok(Test::like(&self.word("a pattern")?)),
            Operator::Said => return Ok(Test::Sounds(codes::soundex(&self.word("a word")?))),
            Operator::Null => return Ok(Test::compare(Relation::Equal, vec![mark::NULL])),
            Operator::Between => {
                let low = self.operand(Operator::Is(Relation::Greater), field)?;
                self.eat("AND");
                let high = self.operand(Operator::Is(Relation::Less), field)?;
                return Ok(Test::All(vec![low, high]));
            }
        };
        let is_number = |text: &[u8]| mvbc_core::number::parse(text).is_some();
        if self.names_field(0) && !self.peek(0).is_some_and(|it| is_number(&it.text)) {
            return Ok(Test::Against(relation, self.field()?));
        }
        let text = self.word("a value")?;
        Ok(match Wildcard::bracketed(&text) {
            Some(wildcard) if relation == Relation::Equal => Test::Wild(wildcard),
            _ if text.is_empty() => Test::compare(relation, text),
            _ => Test::compare(relation, field.inward(&text)?),
        })
    }
}
