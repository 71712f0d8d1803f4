//! What the modeller probably meant. Looking for it is dear, so only diagnostics that are shown get it.

use std::cell::OnceCell;
use std::sync::Arc;

use bcsl_analysis::Closure;
use bcsl_base::phrases::excerpt;
use bcsl_model::spelling::{amount_of_agent, spell_usual_species};
use bcsl_model::{Agent, Complex, Kind, Model};
use bcsl_syntax::{Code, Line, Name, Problem, Role, Section, Slip, Span, closest, slip};
use itertools::Itertools;

use super::near_complex::{self, Shapes};
use super::placement::{self, LONGEST_RETRIED};
use super::{Diagnostic, Remedy, near_miss, repairs};

pub(super) fn add<'m>(
    model: &'m Model,
    closure: Option<&Closure>,
    shapes: &OnceCell<Shapes<'m>>,
    diagnostic: &mut Diagnostic,
) {
    let line = &model.lines[diagnostic.line];
    if diagnostic.cause().is_some() {
        return;
    }
    let problem = &mut diagnostic.problem;
    match (problem.code, &diagnostic.remedy) {
        (Code::SyntaxError, None) if let Some(pasted) = model.unbracketed_unit(line) => *problem = pasted,
        (Code::BadUnit, None) => {
            // In `2 [A]`, an amount has lost its `*` and its compartment.
            let name = Name::new(excerpt(line.slice(problem.span)).as_ref());
            if model.definitions.names_agent(name, &model.uses)
                && let Some(amount) = amount_of_agent(model, name)
            {
                problem.help = Some(format!("to multiply by the amount of the agent, write `*{amount}`"));
                problem.repair = None;
            }
        }
        (Code::SyntaxError, _)
            if line.section == Section::Properties
                && (problem.repair.is_none()
                    || line.item.expressions().iter().any(|terms| terms.calls().next().is_some()))
                && let Some(ours) = super::in_our_spelling(line.slice(line.code)) =>
        {
            let message = format!("this is eBCSgen's spelling; ours is `{}`", excerpt(&ours));
            *problem = Problem::new(Code::SyntaxError, problem.span, message).replace(line.code, &ours);
        }
        (Code::SyntaxError | Code::StrayText, None) if line.problem.is_some() && line.text.len() <= LONGEST_RETRIED => {
            repairs::complete(line, problem);
            count_by_parameter(model, line, problem);
            placement::advise(line, diagnostic);
        }
        (Code::BadLocation, _)
            if problem.span.start() == line.code.start() && line.text[problem.span.end()..].starts_with(": ") =>
        {
            let colon = Span::new(problem.span.end(), problem.span.end() + 1);
            *problem = problem.clone().help("if this is a label, it ends with `~`").replace(colon, " ~");
        }
        (Code::UndeclaredState | Code::UndeclaredSite, _) => {
            *problem = problem.clone().suggest(problem.span, declared_name(model, line, problem.span));
        }
        (Code::UndefinedParameter, _) => {
            undefined_parameter(model, line, problem);
        }
        (_, Some(Remedy::Supply(pattern))) => {
            let pattern = Arc::clone(pattern);
            absent_complex(model, closure, shapes, &pattern, diagnostic);
        }
        _ => {}
    }
}

/// The name may be meant as the clock, as an agent's amount, or as another parameter.
fn undefined_parameter(model: &Model, line: &Line, problem: &mut Problem) {
    let definitions = &model.definitions;
    let typed = line.slice(problem.span);
    let name = Name::new(typed);
    // A free `kcat1` beside a `kcat2` that is in use is its sibling.
    let may_be_meant = |name: &&Name| model.uses.of(**name).parameter == 0 || slip(typed, name.as_str()).is_some();
    let observables = definitions.observable_lines.keys().filter(|name| slip(typed, name.as_str()).is_some());
    let known = definitions.parameter_lines.keys().filter(may_be_meant).chain(observables).sorted();
    let is_init = line.section == Section::Inits;
    let is_like_time = typed == "t" || slip(typed, "time") == Some(Slip::Sure);
    let guess = if is_like_time && definitions.is_clock(Name::new("time")) && !is_init {
        Some("time".into())
    } else if definitions.names_agent(name, &model.uses) && is_init {
        // `A B::c` is more likely a complex that has lost its dot than so many `B`.
        let gap = Span::new(problem.span.end(), line.text.len() - line.text[problem.span.end()..].trim_start().len());
        *problem = problem.clone().help(format!("`{typed}` is an agent; agents are joined with `.`")).replace(gap, ".");
        return;
    } else if definitions.names_agent(name, &model.uses) || model.uses.of(name).atomic > 0 {
        amount_of_agent(model, name)
    } else {
        None
    };
    let guess = guess.as_deref().or_else(|| closest(typed, known.map(|name| name.as_str())));
    *problem = problem.clone().suggest(problem.span, guess);
}

/// The first that fits of: a net rate, a misspelt name, a miscounted complex, and a missing init.
fn absent_complex<'m>(
    model: &'m Model,
    closure: Option<&Closure>,
    shapes: &OnceCell<Shapes<'m>>,
    pattern: &Arc<Complex>,
    diagnostic: &mut Diagnostic,
) {
    let line = &model.lines[diagnostic.line];
    if let Some(closure) = closure {
        if super::rates::advise_net_rate(model, closure, pattern, diagnostic) {
            return;
        }
        let problem = &mut diagnostic.problem;
        if let Some(Correction { typed, role, meant }) = misspelt_name(model, closure, line, pattern) {
            let same = line.mentions().into_iter().filter(|mention| mention.word.name == typed && role(mention.role));
            let replacements = same.map(|mention| (mention.word.span, meant.into())).collect();
            *problem = problem
                .clone()
                .help(format!("did you mean `{meant}`?"))
                .repair(format!("Change `{typed}` to `{meant}`"), replacements);
            return;
        }
        let shapes = shapes.get_or_init(|| Shapes::new(model));
        if let Some(meant) = near_complex::find(model, closure, shapes, diagnostic.line, problem.span) {
            problem.help = Some(meant.advice);
            diagnostic.remedy =
                Some(Remedy::RewriteOrSupply { title: meant.title, edits: meant.edits, pattern: pattern.clone() });
            return;
        }
    }
    if diagnostic.problem.code == Code::UnreachableAgent {
        let species = spell_usual_species(model, pattern);
        diagnostic.problem.help =
            Some(format!("add `1 {}` under `#! inits`, or a rule that makes it", excerpt(&species)));
    }
    near_miss::point_out(model, pattern, diagnostic);
}

/// The declared state or site that the word at `span` is nearest to.
pub(super) fn declared_name(model: &Model, line: &Line, span: Span) -> Option<&'static str> {
    const MOST_COMPARED: usize = 1_000;
    let members = line.mentions().into_iter().filter(|mention| mention.word.span == span).find_map(|mention| {
        match mention.role {
            Role::State { of } => Some(model.signature.states(of)),
            Role::Site { of } => Some(model.signature.sites(of)),
            _ => None,
        }
    })?;
    closest(line.slice(span), members.iter().take(MOST_COMPARED).map(|name| name.as_str()))
}

struct Correction {
    typed: Name,
    /// Which mentions of the name are changed.
    role: fn(Role) -> bool,
    meant: &'static str,
}

/// A name on the line that is a slip from one with which the pattern would occur. This is for a model so small that
/// neither name is common.
fn misspelt_name(model: &Model, closure: &Closure, line: &Line, pattern: &Complex) -> Option<Correction> {
    const MOST_AGENTS: usize = 50;
    let on_line = line.mentions();
    let attempt = |typed: Name,
                   role: fn(Role) -> bool,
                   candidates: &mut dyn Iterator<Item = Name>,
                   respell: &dyn Fn(Name) -> Option<Complex>| {
        on_line.iter().find(|mention| mention.word.name == typed && role(mention.role))?;
        let is_no_rarer = |name| lines_with(model, name) >= lines_with(model, typed);
        // A model has few compartments, so a wider guess is safe: `nuk` is no slip of the fingers from `nuc`.
        let is_near = |name: &Name| {
            slip(typed.as_str(), name.as_str()).is_some()
                || (role(Role::Compartment) && closest(typed.as_str(), [name.as_str()]).is_some())
        };
        let near = candidates.filter(is_near).take(MOST_AGENTS).filter(|&name| is_no_rarer(name));
        let working = near.filter(|&name| respell(name).is_some_and(|complex| closure.may_occur(&complex)));
        working.min().map(|meant| Correction { typed, role, meant: meant.as_str() })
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
                for stated in &mut agent.sites {
                    if stated.name == site && stated.state == Some(typed) {
                        stated.state = Some(state);
                    }
                }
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

fn lines_with(model: &Model, name: Name) -> usize {
    let with_text = model.lines.iter().filter(|line| line.text.contains(name.as_str()));
    with_text.filter(|line| line.mentions().iter().any(|mention| mention.word.name == name)).count()
}

/// For `M0 M::c`, where `M0` is a parameter with a whole value.
fn count_by_parameter(model: &Model, line: &Line, problem: &mut Problem) {
    if problem.message.starts_with("a count must be a number, not a name")
        && let Some(value) = model.definitions.values.get(&Name::new(line.slice(problem.span)))
        && value.fract() == 0.0
        && (1.0..1e15).contains(value)
    {
        *problem = problem.clone().help(format!("its value is {value}")).replace(problem.span, &value.to_string());
    }
}
