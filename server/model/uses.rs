//! How often the file uses each name in each way. Counted, so that an edit can take a line's share out again.

use bcsl_syntax::{Line, Name, Place, Role};
use rustc_hash::FxHashMap;

use super::Kind;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counts {
    /// With `{}`, alone or as a site.
    pub atomic: i32,
    pub structure: i32,
    pub bare: i32,
    pub compartment: i32,
    /// This may be an observable or the clock.
    pub parameter: i32,
    pub observable: i32,
    pub called: i32,
    /// In any way, on a line with a syntax error. Such a use keeps a name from being unused, and no more.
    pub broken: i32,
}

impl Counts {
    pub fn as_agent(&self) -> i32 {
        self.atomic + self.structure + self.bare
    }

    pub fn all(&self) -> i32 {
        self.as_agent() + self.compartment + self.parameter + self.observable + self.called
    }
}

#[derive(Clone, Default)]
pub struct Uses(FxHashMap<Name, Counts>);

impl Uses {
    pub fn of(&self, name: Name) -> Counts {
        self.0.get(&name).copied().unwrap_or_default()
    }

    /// In no particular order.
    pub fn names(&self, wanted: impl Fn(&Counts) -> bool) -> impl Iterator<Item = Name> {
        self.0.iter().filter(move |(_, counts)| wanted(counts)).map(|(name, _)| *name)
    }

    /// What a bare name is, unless it is an alias.
    pub fn kind(&self, name: Name) -> Kind {
        let counts = self.of(name);
        if counts.atomic > 0 && counts.structure == 0 { Kind::Atomic } else { Kind::Structure }
    }

    /// Adds a line (`sign` 1) or takes it out (-1).
    pub(super) fn count(&mut self, line: &Line, sign: i32) {
        let broken = line.is_broken();
        line.for_each_mention(|mention| {
            let field: fn(&mut Counts) -> &mut i32 = match mention.role {
                Role::State { .. }
                | Role::Defined
                | Role::Variable
                | Role::Label
                | Role::Property
                | Role::Argument
                | Role::Event
                | Role::Scenario
                | Role::Replaced => return,
                Role::Function if mention.place == Place::Declaration => return,
                Role::Function => |counts| &mut counts.called,
                Role::Observable => |counts| &mut counts.observable,
                _ if broken => |counts| &mut counts.broken,
                Role::Atomic | Role::Site { .. } => |counts| &mut counts.atomic,
                Role::Structure => |counts| &mut counts.structure,
                Role::Bare => |counts| &mut counts.bare,
                Role::Compartment => |counts| &mut counts.compartment,
                Role::Parameter => |counts| &mut counts.parameter,
            };
            let counts = self.0.entry(mention.word.name).or_default();
            *field(counts) += sign;
            if sign < 0 && *counts == Counts::default() {
                self.0.remove(&mention.word.name);
            }
        });
    }

    /// Whether a name that both write bare is an atomic in one and a structure in the other.
    pub(super) fn reads_bare_names_unlike(&self, old: &Uses) -> bool {
        self.names(|counts| counts.bare > 0).any(|name| old.of(name).bare > 0 && old.kind(name) != self.kind(name))
    }
}
