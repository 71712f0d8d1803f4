//! What the modeller probably meant: another name, another section, or one rule on two lines.

use itertools::Itertools;

use super::{Diagnostic, Remedy};
use crate::analysis::Closure;
use crate::model::spelling::spell_usual_species;
use crate::model::{Agent, Complex, Kind, Model};
use crate::phrases::excerpt;
use crate::syntax::ast::Item;
use crate::syntax::{Code, Line, Name, Role, Section, Span, closest, parse_line};

/// Longer lines are not parsed again in other ways.
const LONGEST_RETRIED: usize = 10_000;

pub(super) fn add(model: &Model, closure: Option<&Closure>, diagnostic: &mut Diagnostic) {
    let line = &model.lines[diagnostic.line];
    let problem = &mut diagnostic.problem;
    match (problem.code, &diagnostic.remedy) {
        (Code::SyntaxError | Code::StrayText, _) if line.problem.is_some() && line.text.len() <= LONGEST_RETRIED => {
            misplaced_line(model, diagnostic)
        }
        (Code::BadLocation, _)
            if problem.span.start() == line.code.start() && line.text[problem.span.end()..].starts_with(": ") =>
        {
            let colon = Span::new(problem.span.end(), problem.span.end() + 1);
            *problem = problem.clone().help("if this is a label, it ends with `~`").replace(colon, " ~");
        }
        (Code::UndefinedParameter, _) => {
            let guess =
                closest(line.slice(problem.span), model.definitions.parameter_lines.keys().map(|name| name.as_str()));
            *problem = problem.clone().suggest(problem.span, guess);
        }
        (_, Some(Remedy::Supply(pattern))) => {
            match closure.and_then(|closure| misspelt_name(model, closure, line, pattern)) {
                Some((typed, role, meant)) => {
                    let same =
                        line.mentions().into_iter().filter(|mention| mention.word.name == typed && role(mention.role));
                    let replacements = same.map(|mention| (mention.word.span, meant.into())).collect();
                    *problem = problem
                        .clone()
                        .help(format!("did you mean `{meant}`?"))
                        .repair(format!("Change `{typed}` to `{meant}`"), replacements);
                }
                None if problem.code == Code::UnreachableAgent => {
                    let species = spell_usual_species(model, pattern);
                    problem.help = Some(format!("add `1 {}` under `#! inits`", excerpt(&species)));
                }
                None => {}
            }
        }
        _ => {}
    }
}

type Correction = (Name, fn(Role) -> bool, &'static str);

/// A name on the line that is close to one with which the pattern would occur.
fn misspelt_name(model: &Model, closure: &Closure, line: &Line, pattern: &Complex) -> Option<Correction> {
    const MOST_AGENTS: usize = 50;
    let on_line = line.mentions();
    let attempt = |typed: Name,
                   role: fn(Role) -> bool,
                   candidates: &mut dyn Iterator<Item = Name>,
                   respell: &dyn Fn(Name) -> Option<Complex>| {
        on_line.iter().find(|mention| mention.word.name == typed && role(mention.role))?;
        let near = candidates.filter(|name| closest(typed.as_str(), [name.as_str()]).is_some());
        let working = near.filter(|&name| respell(name).is_some_and(|complex| closure.may_occur(&complex)));
        closest(typed.as_str(), working.map(Name::as_str)).map(|meant| (typed, role, meant))
    };
    let with_agents = |change: &dyn Fn(&Agent) -> Vec<Agent>| {
        Some(Complex::new(pattern.agents.iter().flat_map(change).collect(), pattern.compartment))
    };

    let compartments = &mut model.uses.names(|counts| counts.compartment > 0);
    let moved = attempt(pattern.compartment, |role| role == Role::Compartment, compartments, &|name| {
        Some(Complex::new(pattern.agents.clone(), name))
    });
    let agents = || pattern.agents.iter().filter(|_| pattern.agents.len() <= MOST_AGENTS);
    let renamed = || {
        agents().map(|agent| agent.name).unique().find_map(|typed| {
            let names = &mut model.agent_names();
            attempt(typed, |role| matches!(role, Role::Bare | Role::Atomic | Role::Structure), names, &|name| {
                with_agents(&|agent| renamed(model, agent, typed, name))
            })
        })
    };
    let restated = || {
        agents().flat_map(Agent::stated).unique().take(MOST_AGENTS).find_map(|(site, typed)| {
            let restate = |agent: &Agent, state| {
                let mut agent = agent.clone();
                agent
                    .sites
                    .iter_mut()
                    .filter(|s| s.name == site && s.state == Some(typed))
                    .for_each(|s| s.state = Some(state));
                vec![agent]
            };
            let states = &mut model.signature.states(site).iter().copied();
            attempt(typed, |role| matches!(role, Role::State { .. }), states, &|state| {
                with_agents(&|agent| restate(agent, state))
            })
        })
    };
    moved.or_else(renamed).or_else(restated)
}

fn renamed(model: &Model, agent: &Agent, typed: Name, name: Name) -> Vec<Agent> {
    let mut agent = agent.clone();
    if agent.name != typed {
        return vec![agent];
    }
    if agent.sites.is_empty() {
        let alias = model.definitions.aliases.get(&name).and_then(Option::as_deref);
        return alias.map_or_else(|| vec![Agent::open((name, model.uses.kind(name)))], <[_]>::to_vec);
    }
    if agent.kind == Kind::Atomic {
        agent.sites[0].name = name;
    }
    vec![Agent { name, ..agent }]
}

fn misplaced_line(model: &Model, diagnostic: &mut Diagnostic) {
    let index = diagnostic.line;
    let line = &model.lines[index];
    let is_error = diagnostic.problem.code.is_error();
    let first_half = [index.checked_sub(1), Some(index)].into_iter().flatten().find(|&first| is_wrapped(model, first));
    let wrapped = |first| {
        format!("a rule goes on one line, but this one seems to be wrapped over lines {} and {}", first + 1, first + 2)
    };
    let belongs = |section: Section| match section {
        Section::Inits if line.section.holds_rules() => "if this is an init, it belongs under `#! inits`".into(),
        _ => format!("this line belongs under `#! {}`", section.name()),
    };
    let section = fitting_section(line);
    let lacks_arrow = first_half.is_none() && is_error && line.section.holds_rules() && section == Some(Section::Inits);
    let message = [lacks_arrow.then(|| "a rule needs `=>`".into()), first_half.map(wrapped), section.map(belongs)]
        .into_iter()
        .flatten()
        .join("; ");
    if message.is_empty() {
        return;
    }
    diagnostic.remedy = Some(Remedy::Relocate { join: first_half, section });
    diagnostic.problem.repair = None;
    if is_error {
        (diagnostic.problem.message, diagnostic.problem.help) = (message, None);
    } else {
        diagnostic.problem.help = Some(message);
    }
}

/// Whether this line and the next are one sound rule.
fn is_wrapped(model: &Model, first: usize) -> bool {
    let Some([one, two]) = model.lines.get(first..first + 2) else { return false };
    let usable = |line: &Line| {
        line.section.holds_rules() && line.has_code() && !line.is_header() && line.text.len() <= LONGEST_RETRIED
    };
    usable(one) && usable(two) && {
        let (joined, _) = parse_line(
            Section::Rules,
            &format!("{} {}", one.slice(one.code).trim_end_matches('\\'), two.slice(two.code)),
        );
        !joined.is_broken() && matches!(&joined.item, Item::Rule(rule) if rule.arrow.is_some())
    }
}

/// Another section in which the line would be sound, and plainly at home.
pub(in crate::ide) fn fitting_section(line: &Line) -> Option<Section> {
    let fits = |section: &Section| {
        let (there, _) = parse_line(*section, line.slice(line.code));
        let plainly = match &there.item {
            Item::Rule(rule) => rule.arrow.is_some(),
            Item::Init(init) => init.complex.compartment.is_some(),
            Item::Definition(definition) if definition.compartment.is_some() => false,
            Item::Definition(definition) if *section == Section::Definitions => {
                definition.sequence().is_none() && definition.single_name().is_none()
            }
            Item::Definition(alias) => {
                alias.sequence().is_some_and(|value| value.agents.len() > 1 && value.compartment.is_none())
            }
            _ => false,
        };
        plainly && !there.is_broken() && section.name() != line.section.name()
    };
    [Section::Rules, Section::Inits, Section::Definitions, Section::Complexes]
        .into_iter()
        .filter(|_| !line.is_header())
        .find(fits)
}
