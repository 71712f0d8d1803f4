//! A complex as written to a complex without sugar: bare names, aliases, the variable and locations.

use std::sync::{Arc, LazyLock};

use bcsl_base::phrases::excerpt;
use bcsl_syntax::ast::{self, Form, Value};
use bcsl_syntax::{Code, Name, Problem, Span};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::signature::Declared;
use super::units::Units;
use super::{Agent, Complex, Formula, Kind, MAX_COMPLEX_AGENTS, MAX_MODEL_SIZE, Site, Uses};

/// What each alias stands for; nothing if its definition has an error.
pub type Aliases = FxHashMap<Name, Option<Arc<[Agent]>>>;

#[derive(Clone, PartialEq)]
pub struct Function {
    pub arguments: usize,
    /// None if its definition has an error.
    pub body: Option<Arc<Formula>>,
    /// How many functions deep it calls.
    pub depth: usize,
}

pub type Functions = FxHashMap<Name, Function>;

/// The compartment of a `total` that names none. No modeller can write it.
pub static EVERYWHERE: LazyLock<Name> = LazyLock::new(|| Name::new(""));

pub enum Fault {
    Here(Problem),
    /// In the definition of an alias or a function, and reported there.
    Elsewhere,
}

impl From<Problem> for Fault {
    fn from(problem: Problem) -> Fault {
        Fault::Here(problem)
    }
}

/// All that the meaning of a line depends on, beyond its text.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub uses: &'a Uses,
    pub aliases: &'a Aliases,
    pub declared: &'a Declared,
    pub functions: &'a Functions,
    pub units: Option<&'a Units>,
}

pub fn size_of(agents: &[Agent]) -> usize {
    agents.iter().map(|agent| 1 + agent.sites.len()).sum()
}

pub(super) fn too_many_sites(span: Span) -> Problem {
    Problem::new(Code::TooLarge, span, "without its sugar, the model is over the limit of 10,000,000 agents and sites")
}

impl Scope<'_> {
    pub fn complex(self, complex: &ast::Complex, value: Option<&Value>) -> Result<Complex, Fault> {
        let agents = self.located(complex.levels(), value)?;
        let compartment = match complex.compartment {
            Some(word) if word.is_variable() => {
                let value = value.ok_or_else(|| no_values(word))?;
                let name = value.as_bare_name().map(|word| word.name);
                name.ok_or_else(|| {
                    Problem::new(
                        Code::BadVariable,
                        value.span,
                        "this value is used as a compartment, so it must be a plain name",
                    )
                })?
            }
            Some(word) => word.name,
            None => return Err(no_compartment(complex.span).into()),
        };
        Ok(Complex::new(agents, compartment))
    }

    /// What a `total` counts. In `total(S{p}::K)` the grammar takes `K` for a compartment. It is the outer agent if
    /// the file has such an agent, and the rest can lie in it.
    pub fn counted(self, complex: &ast::Complex, value: Option<&Value>) -> Result<Complex, Fault> {
        let Some(last) = complex.compartment else {
            return Ok(Complex::new(self.located(complex.levels(), value)?, *EVERYWHERE));
        };
        let counts = self.uses.of(last.name);
        if counts.structure + counts.bare > 0 || self.aliases.contains_key(&last.name) {
            let outer = [ast::Agent {
                name: last,
                form: Form::Bare,
                sites: Box::default(),
                opens_level: true,
                span: last.span,
            }];
            if let Ok(agents) = self.located(complex.levels().chain([&outer[..]]), value) {
                return Ok(Complex::new(agents, *EVERYWHERE));
            }
        }
        self.complex(complex, value)
    }

    /// Folds `inner::outer` from the left.
    pub fn located<'a>(
        self,
        levels: impl Iterator<Item = &'a [ast::Agent]>,
        value: Option<&Value>,
    ) -> Result<Vec<Agent>, Fault> {
        let mut folded: Option<(Vec<Agent>, Span)> = None;
        for level in levels {
            let mut outer = Vec::with_capacity(level.len());
            self.sequence(level, value, &mut outer)?;
            let mut span = ast::span_of(level);
            if let Some((inner, inner_span)) = folded {
                self.merge(&inner, &mut outer, inner_span)?;
                span = inner_span.to(span);
            }
            folded = Some((outer, span));
        }
        Ok(folded.map(|(agents, _)| agents).unwrap_or_default())
    }

    pub fn sequence(self, written: &[ast::Agent], value: Option<&Value>, agents: &mut Vec<Agent>) -> Result<(), Fault> {
        let mut size = 0;
        for agent in written {
            let before = agents.len();
            match (agent.form, self.aliases.get(&agent.name.name)) {
                (Form::Variable, _) => {
                    let value = value.ok_or_else(|| no_values(agent.name))?;
                    if value.agents.is_empty() {
                        return Err(
                            Problem::new(Code::BadVariable, value.span, "a number cannot stand for an agent").into()
                        );
                    }
                    self.sequence(&value.agents, None, agents)?;
                }
                (Form::Bare, Some(alias)) => agents.extend_from_slice(alias.as_ref().ok_or(Fault::Elsewhere)?),
                (Form::Bare, None) => agents.push(Agent::open((agent.name.name, self.uses.kind(agent.name.name)))),
                _ => agents.push(self.agent(agent)?),
            }
            size += size_of(&agents[before..]);
            if agents.len() > MAX_COMPLEX_AGENTS {
                let message = "with this, the complex is over the limit of 1,000 agents";
                return Err(Problem::new(Code::TooLarge, agent.span, message).into());
            } else if size > MAX_MODEL_SIZE {
                return Err(too_many_sites(agent.span).into());
            }
        }
        Ok(())
    }

    fn agent(self, written: &ast::Agent) -> Result<Agent, Problem> {
        let kind = if written.form == Form::Atomic { Kind::Atomic } else { Kind::Structure };
        let sites =
            written.sites.iter().map(|site| Site { name: site.name.name, state: site.state.map(|state| state.name) });
        let mut agent = Agent { name: written.name.name, kind, sites: sites.collect() };
        agent.sites.sort_unstable_by_key(|site| site.name);
        if agent.sites.windows(2).any(|pair| pair[0].name == pair[1].name)
            && let Some(again) = written.sites.iter().map(|site| site.name).duplicates_by(|word| word.name).next()
        {
            return Err(duplicate_site(agent.name, again));
        }
        for site in written.sites.iter().filter(|_| !self.declared.is_empty()) {
            if kind == Kind::Structure {
                self.check_declared(agent.name, Kind::Structure, site.name)?;
            }
            if let Some(state) = site.state {
                self.check_declared(site.name.name, Kind::Atomic, state)?;
            }
        }
        Ok(agent)
    }

    fn check_declared(self, owner: Name, kind: Kind, member: ast::Word) -> Result<(), Problem> {
        let Some(members) = self.declared.get(&(owner, kind)).filter(|m| m.binary_search(&member.name).is_err()) else {
            return Ok(());
        };
        let (code, noun) =
            if kind == Kind::Atomic { (Code::UndeclaredState, "state") } else { (Code::UndeclaredSite, "site") };
        let listed = if members.is_empty() { "none".into() } else { members.iter().take(50).join(", ") };
        let message = format!("`{owner}` has no {noun} `{}`; its signature declares {}", member.name, excerpt(&listed));
        Err(Problem::new(code, member.span, message))
    }

    fn merge(self, inner: &[Agent], outer: &mut [Agent], span: Span) -> Result<(), Problem> {
        let [inner] = inner else {
            return Err(Problem::new(
                Code::BadLocation,
                span,
                "only a single agent can be located in another, and this is several",
            ));
        };
        let leaves_open =
            |host: &Agent| host.type_() == inner.type_() && inner.stated().all(|(site, _)| host.state(site).is_none());
        let host = outer.iter().position(leaves_open).or_else(|| outer.iter().position(|host| host.overlaps(inner)));
        let host = match (host, &*outer) {
            (Some(index), _) => index,
            (None, [only]) if inner.kind == Kind::Atomic && only.kind == Kind::Structure => {
                if inner.stated().any(|(site, state)| only.state(site).is_some_and(|other| other != state)) {
                    return Err(misplaced(inner, outer, true, span));
                }
                let site = ast::Word { name: inner.name, span };
                self.check_declared(only.name, Kind::Structure, site)?;
                0
            }
            _ => return Err(misplaced(inner, outer, outer.iter().any(|host| host.type_() == inner.type_()), span)),
        };
        outer[host].overwrite(&inner.sites);
        Ok(())
    }
}

fn misplaced(inner: &Agent, outer: &[Agent], contradicts: bool, span: Span) -> Problem {
    let reason = if contradicts {
        "their states contradict each other".into()
    } else {
        format!("there is no `{}` in it", inner.name)
    };
    let inner = inner.to_string();
    let outer = outer.iter().take(30).join(".");
    Problem::new(
        Code::BadLocation,
        span,
        format!("`{}` cannot be located in `{}`: {reason}", excerpt(&inner), excerpt(&outer)),
    )
}

pub(super) fn duplicate_site(structure: Name, again: ast::Word) -> Problem {
    Problem::new(Code::DuplicateSite, again.span, format!("`{structure}` lists the site `{}` twice", again.name))
}

pub(super) fn no_compartment(span: Span) -> Problem {
    Problem::new(Code::MissingCompartment, span, "this complex needs a compartment, such as `::cyt`")
}

pub(super) fn no_values(variable: ast::Word) -> Problem {
    Problem::new(Code::BadVariable, variable.span, format!("`{}` has no values here", variable.name))
        .help(format!("a variable stands in a rule that ends with its values: `; {} = {{A, B}}`", variable.name))
}
