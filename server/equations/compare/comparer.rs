//! Both models under one matching, and what has been found so far.

use bcsl_model::Formula;
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::change::{Change, ChangeKind, Comparison, Renamed, Verdict, code, told_apart};
use super::matching::Pairs;
use super::reading::Reading;
use super::side::Side;
use crate::algebra::{Agreement, Expressions, Id, Judge, Variable};

/// Of a value in a message.
const DIGITS: usize = 12;
pub const UNDECIDED: &str = "could be shown neither the same nor different";

pub struct Comparer<'s> {
    pub judge: Judge,
    pub old: Reading<'s>,
    pub new: Reading<'s>,
    /// The old model, with the new definition of each name whose own has changed.
    pub explained: Reading<'s>,
    pub has_new_definitions: bool,
    /// The variables of the entities that only one model has.
    pub one_sided: FxHashSet<Variable>,
    pub changes: Vec<Change>,
    /// Changes that only follow from others, such as that of a total when a species comes. They are listed if no other is.
    pub consequences: Vec<Change>,
    /// The names in the old formulas of all that differs.
    pub touched: Vec<Name>,
    pub notes: Vec<String>,
    renamed: Vec<Renamed>,
    verdict: Verdict,
    guessed: FxHashSet<Variable>,
    /// Whether something differs however the guesses had gone.
    differs_surely: bool,
}

/// A difference that no changed definition explains.
#[derive(Clone, Copy)]
pub struct Gap {
    pub old: Id,
    pub new: Id,
    pub is_certain: bool,
}

impl<'s> Comparer<'s> {
    pub fn new([old, new]: [&'s Side; 2], pairs: &Pairs, for_any_values: bool) -> Comparer<'s> {
        let mut expressions = Expressions::default();
        let old_variables = (0..old.entity_count()).map(|_| expressions.new_variable()).collect_vec();
        let mut one_sided: FxHashSet<Variable> = old_variables.iter().copied().collect();
        let mut new_variables = Vec::new();
        let mut renamed = Vec::new();
        for (entity, partner) in pairs.partners.iter().enumerate() {
            let variable = partner.map_or_else(|| expressions.new_variable(), |partner| old_variables[partner]);
            new_variables.push(variable);
            let Some(partner) = *partner else {
                one_sided.insert(variable);
                continue;
            };
            one_sided.remove(&variable);
            if pairs.is_renamed[entity] {
                renamed.push(Renamed { old: old.name(partner), new: new.name(entity) });
            }
        }
        let guessed = pairs.guessed.iter().map(|&entity| new_variables[entity]).collect();
        let old = Reading::new(old, old_variables, for_any_values, &mut expressions);
        let new = Reading::new(new, new_variables, for_any_values, &mut expressions);
        Comparer {
            judge: Judge::new(expressions),
            explained: old.clone(),
            has_new_definitions: false,
            old,
            new,
            one_sided,
            changes: Vec::new(),
            consequences: Vec::new(),
            touched: Vec::new(),
            notes: Vec::new(),
            renamed,
            verdict: Verdict::Same,
            guessed,
            differs_surely: false,
        }
    }

    pub fn sides(&self) -> [&'s Side<'s>; 2] {
        [self.old.side, self.new.side]
    }

    pub fn is_listed(&self) -> bool {
        self.old.side.network.is_some()
    }

    /// Where the species are not listed, two patterns may count the same ones. So only expressions in the same patterns
    /// are known to differ.
    pub fn agreement(&mut self, old: Id, new: Id) -> Agreement {
        let agreement = self.judge.compare(old, new);
        let expressions = &self.judge.expressions;
        let is_doubtful = agreement == Agreement::Different
            && !self.is_listed()
            && expressions.variables_in(old) != expressions.variables_in(new);
        if is_doubtful { Agreement::Unknown } else { agreement }
    }

    /// Takes note that something about these variables differs, or may.
    pub fn differs(&mut self, is_certain: bool, about: impl IntoIterator<Item = Variable>) {
        self.verdict = self.verdict.max(if is_certain { Verdict::Different } else { Verdict::Unknown });
        self.differs_surely |= is_certain && !about.into_iter().any(|variable| self.guessed.contains(&variable));
    }

    /// The same where a wrong guess could be the cause, whichever it was.
    pub fn differs_by_this_matching(&mut self) {
        self.verdict = Verdict::Different;
    }

    /// Compares one thing about some variables. `read_old` works it out from these `formulas`.
    pub fn check<'f>(
        &mut self,
        about: &[Variable],
        formulas: impl IntoIterator<Item = &'f Formula>,
        read_old: impl Fn(&mut Reading, &mut Expressions) -> Id,
        new: Id,
    ) -> Option<Gap> {
        let old = read_old(&mut self.old, &mut self.judge.expressions);
        let agreement = self.agreement(old, new);
        if agreement == Agreement::Same {
            return None;
        }
        let mut involved = about.to_vec();
        if !self.guessed.is_empty() {
            involved.extend([old, new].into_iter().flat_map(|id| self.judge.expressions.variables_in(id)));
        }
        self.differs(agreement == Agreement::Different, involved);
        self.touched.extend(formulas.into_iter().flat_map(Formula::parameters));
        let explained = read_old(&mut self.explained, &mut self.judge.expressions);
        let left = if explained == old { agreement } else { self.agreement(explained, new) };
        (left != Agreement::Same).then_some(Gap { old, new, is_certain: left == Agreement::Different })
    }

    /// Whether it reads an entity that only one model has.
    pub fn has_one_sided(&self, gap: Gap) -> bool {
        let has_any =
            |id| self.judge.expressions.variables_in(id).iter().any(|variable| self.one_sided.contains(variable));
        !self.one_sided.is_empty() && (has_any(gap.old) || has_any(gap.new))
    }

    /// `0.1 → 0.3` with the factor, or the same of the two texts if the values are no numbers.
    pub fn arrow(&mut self, gap: Gap, texts: [&str; 2]) -> (String, Option<f64>) {
        let factor = self.judge.factor(gap.old, gap.new);
        let numbers = self.judge.expressions.as_number(gap.old).zip(self.judge.expressions.as_number(gap.new));
        let [old, new] = numbers.map_or(texts.map(code), |numbers| told_apart(numbers.into(), DIGITS));
        let doubt = if gap.is_certain { String::new() } else { format!(", which {UNDECIDED}") };
        (format!("{old} → {new}{doubt}"), factor)
    }

    /// Also tells whether each difference involves a species that was matched by a guess.
    pub fn finish(mut self) -> (Comparison, bool) {
        if self.verdict != Verdict::Same && !self.changes.iter().any(|change| change.counts) {
            self.changes.append(&mut self.consequences);
        }
        self.changes.sort_by_key(|change| {
            (!change.counts, change.kind != ChangeKind::Units, change.follows, change.new_line.or(change.old_line))
        });
        self.renamed.sort_by(|one, other| one.old.cmp(&other.old));
        let rests_on_guess = !self.guessed.is_empty() && !self.differs_surely;
        let Comparer { verdict, renamed, changes, notes, .. } = self;
        (Comparison { verdict, renamed, changes, notes }, rests_on_guess)
    }
}
