//! Every option, declared once. The command line, `bcsl.toml` and the server all read this table.

use bcsl_analysis::Limits;
use bcsl_model::{ALL_SCENARIOS, RateOptions, Sharing};
use bcsl_simulation::{self as simulation, Method, Response, Solver};
use serde::Serialize;
use serde_json::{Map, Value};

use super::values::{
    Free, Noise, Scan, Takes, assignments, between, columns, free, moment, names, names_unless_off, not_negative,
    one_of, per, positive, scan, switch, text, texts, unless_off, whole,
};

const METHODS: &[&str] = &["ode", "ssa"];
const RESPONSES: &[&str] = &["end", "peak", "area"];
const SOLVERS: &[&str] = &["auto", "implicit"];
const NOISES: &[&str] = &["normal", "log"];
const SHARINGS: &[&str] = &["shared", "each"];

/// How an option is given. Each text stands for the value in the help.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Switch,
    One(&'static str),
    Many(&'static str),
    Choice(&'static [&'static str]),
}

macro_rules! options {
    ($($(#[doc = $help:literal])+ $key:ident $name:literal, $shape:expr, $field:ident: $type:ty = $read:expr;)*) => {
        /// What a call, or the settings, say of how a task is to be done. Each task heeds some of it.
        #[derive(Clone, Debug, Default, PartialEq)]
        #[non_exhaustive]
        pub struct Options {
            $($(#[doc = $help])+ pub $field: $type,)*
            /// The first of `set`, which the settings gave.
            pub(super) set_by_settings: Vec<(String, String)>,
            /// Where a value was read in a way that may surprise.
            pub(super) remarks: Vec<(Key, String)>,
        }

        /// The name of an option.
        #[derive(Clone, Copy, Debug, PartialEq, Serialize)]
        #[serde(rename_all = "kebab-case")]
        #[non_exhaustive]
        pub enum Key { $($key),* }

        impl Key {
            pub fn name(self) -> &'static str {
                match self { $(Key::$key => $name),* }
            }

            pub fn help(self) -> &'static str {
                match self { $(Key::$key => concat!($($help),+).trim_start()),* }
            }

            #[doc(hidden)]
            pub fn shape(self) -> Shape {
                use Shape::*;
                match self { $(Key::$key => $shape),* }
            }
        }

        impl Options {
            /// Reads a value as text, or as what JSON has for it.
            pub fn read(&mut self, key: Key, value: &Value) -> Result<(), Takes> {
                self.remarks.retain(|(about, _)| *about != key);
                match key {
                    $(Key::$key => {
                        let read: fn(&Value, &$type) -> Result<$type, Takes> = $read;
                        self.$field = read(value, &self.$field)?;
                    })*
                }
                Ok(())
            }
        }
    };
}

options! {
    /// The time to end at, as in 100 or '2 [h]'
    Until "until", One("T"), until: Option<f64> = |value, _| positive(value).map(Some);
    /// Report from this time on; the model starts at 0 all the same
    From "from", One("T"), from: f64 = |value, _| not_negative(value);
    /// Report N equal intervals, so N+1 points (200 unless given)
    Steps "steps", One("N"), steps: Option<u64> = |value, _| whole(value, 1..=10_000_000).map(Some);
    /// Differential equations (the default), or exact stochastic runs
    Method "method", Choice(METHODS), method: Option<Method> = |value, _| one_of(value, METHODS).map(Some);
    /// Report the mean and standard deviation of N stochastic runs
    Runs "runs", One("N"), runs: Option<u64> = |value, _| whole(value, 1..=10_000_000).map(Some);
    /// The same seed gives the same runs, or the same starts of a fit
    Seed "seed", One("S"), seed: Option<u64> = |value, _| whole(value, 0..=u64::MAX).map(Some);
    /// Report each run on its own
    Trajectories "trajectories", Switch, trajectories: bool = |value, _| switch(value);
    /// Start at run K, counted from 0, to do one shard of many runs
    FirstRun "first-run", One("K"), first_run: u64 = |value, _| whole(value, 0..=1 << 53);
    /// Override a parameter (k=2) or an init ('E::cyt=100'); may be repeated
    Set "set", Many("NAME=VALUE"), set: Vec<(String, String)> = |value, before| Ok([before.clone(), assignments(value)?].concat());
    /// Apply a scenario of the model; given several times, or as `all`, there is a result for each
    Scenario "scenario", Many("NAME"), scenario: Vec<String> = |value, _| Ok(names(value));
    /// One result for each value: k=0.1,1,10, k=0.1..10:20 for 20 evenly spaced ones, or k=1e-3..1e3:25:log
    Scan "scan", One("NAME=VALUES"), scan: Option<Scan> = |value, _| unless_off(value, scan);
    /// Report an observable, a rule's flux by its label, or an expression such as 'A::cyt + 2*A.A::cyt'; may be repeated
    Observe "observe", Many("EXPR"), observe: Vec<String> = |value, _| Ok(texts(value));
    /// Report every species that occurs
    Species "species", Switch, species: bool = |value, _| switch(value);
    /// Mass action with this constant for the rules that have no rate
    DefaultRate "default-rate", One("K"), default_rate: Option<f64> = |value, _| not_negative(value).map(Some);
    /// Whether a rule's reactions share its rate (the default), or each has the whole rate
    Rates "rates", Choice(SHARINGS), rates: Sharing = |value, _| one_of(value, SHARINGS);
    /// Where molecules are counted: one unit of amount is N molecules
    Scale "scale", One("N"), scale: Option<f64> = |value, _| positive(value).map(Some);
    /// For ODEs: the volume in litres, which makes amounts molar
    Volume "volume", One("V"), volume: Option<f64> = |value, _| positive(value).map(Some);
    /// For ODEs: the relative tolerance (1e-8 unless given)
    Rtol "rtol", One("RTOL"), rtol: Option<f64> = |value, _| between(value, 1e-14, 0.1).map(Some);
    /// For ODEs: the absolute tolerance, in the unit of the inits (it follows their size unless given)
    Atol "atol", One("ATOL"), atol: Option<f64> = |value, _| positive(value).map(Some);
    /// The most of one species: a search cuts each step beyond it, and PRISM gets it as a range
    Bound "bound", One("N"), bound: Option<u64> = |value, _| whole(value, 0..=u64::MAX).map(Some);
    /// Stop at this many states (2,000,000 unless given)
    MaxStates "max-states", One("N"), max_states: Option<u64> = |value, _| whole(value, 1..=u32::MAX.into()).map(Some);
    /// For PRISM: the discrete-time chain, which Storm's parameter regions need
    JumpChain "jump-chain", Switch, jump_chain: bool = |value, _| switch(value);
    /// Only reactions whose reactants can all occur
    Reachable "reachable", Switch, reachable: bool = |value, _| switch(value);
    /// Come to rest first, with the clock held at 0 and no events, and start from there
    FromSteady "from-steady", Switch, from_steady: bool = |value, _| switch(value);
    /// Report one number of each curve: its last value, its highest, or the area under it
    Response "response", Choice(RESPONSES), response: Option<Response> = |value, _| unless_off(value, |value| one_of(value, RESPONSES));
    /// Report how fast each rule runs
    Fluxes "fluxes", Switch, fluxes: bool = |value, _| switch(value);
    /// Start each scanned value from the rest of the one before, and then go back the same way
    Hysteresis "hysteresis", Switch, hysteresis: bool = |value, _| switch(value);
    /// At the steady state, and not over time
    Steady "steady", Switch, steady: bool = |value, _| switch(value);
    /// Only these parameters, as in k,kd
    Of "of", Many("NAMES"), of: Vec<String> = |value, _| Ok(names(value));
    /// In a plot: draw the measurements of this table over the curves; may be repeated
    Data "data", Many("FILE"), data: Vec<String> = |value, _| Ok(texts(value));
    /// What to estimate, each with a range if you like: k,kd=0.01..10
    Free "free", Many("NAMES"), free: Vec<Free> = |value, _| free(value);
    /// Pass over this column of the tables; may be repeated
    Ignore "ignore", Many("COLUMN"), ignore: Vec<String> = |value, _| Ok(texts(value));
    /// Say what a column of the tables is, in the words of a header: DV=plasma, t=time or 3=plasma; may be repeated
    Column "column", Many("COLUMN=HEADER"), column: Vec<(String, String)> = |value, before| Ok([before.clone(), columns(value)?].concat());
    /// The time of a table that has none, or `rest` for the steady state
    At "at", One("T"), at: Option<f64> = |value, _| moment(value).map(Some);
    /// Read this sheet of a workbook
    Sheet "sheet", One("NAME"), sheet: Option<String> = |value, _| Ok(Some(text(value)));
    /// Rows with the same cell in this column are one experiment, such as one patient
    Group "group", One("COLUMN"), group: Option<String> = |value, _| unless_off(value, |value| Ok(text(value)));
    /// Each observable has an unknown factor for each value in this column, or with `all` one for the whole table
    Relative "relative", One("COLUMN"), relative: Option<String> = |value, _| unless_off(value, |value| Ok(text(value)));
    /// The same for an unknown offset
    Background "background", One("COLUMN"), background: Option<String> = |value, _| unless_off(value, |value| Ok(text(value)));
    /// Estimate these parameters anew for each value in a column: line=k,kd; may be repeated
    Per "per", Many("COLUMN=NAMES"), per: Vec<(String, Vec<String>)> = |value, _| unless_off(value, per).map(Option::unwrap_or_default);
    /// Whether the errors are normal in the measurements (the default), or in their logarithms
    Noise "noise", Choice(NOISES), noise: Noise = |value, _| one_of(value, NOISES);
    /// Give only these parameters their 95% intervals, as in k,kd
    ProfileOf "profile-of", Many("NAMES"), profile_of: Vec<String> = |value, _| Ok(names_unless_off(value));
    /// Fit the model under each of these scenarios, and rank them by AICc: base,knockout
    Compare "compare", Many("SCENARIOS"), compare: Vec<String> = |value, _| Ok(names_unless_off(value));
    /// Give each curve its 95% band
    Band "band", Switch, band: bool = |value, _| switch(value);
    /// Give the curves and their bands for a scenario that was not measured; may be repeated
    Predict "predict", Many("SCENARIO"), predict: Vec<String> = |value, _| Ok(names_unless_off(value));
    /// Search from N starts, of which the first is the present values (20 unless given)
    Starts "starts", One("N"), starts: Option<u64> = |value, _| whole(value, 1..=1_000_000).map(Some);
    /// Begin with start K, counted from 0, to do one shard of many starts
    FirstStart "first-start", One("K"), first_start: u64 = |value, _| whole(value, 0..=1 << 53);
    /// Give each parameter's 95% interval, by profile likelihood
    Profile "profile", Switch, profile: bool = |value, _| switch(value);
    /// Only judge the present values
    Evaluate "evaluate", Switch, evaluate: bool = |value, _| switch(value);
    /// Add the slope of the misfit by each parameter, on its own scale
    Slopes "slopes", Switch, slopes: bool = |value, _| switch(value);
    /// For ODEs: tell how many steps, rejections, evaluations and factorisations the solver took
    Statistics "statistics", Switch, statistics: bool = |value, _| switch(value);
    /// For ODEs: choose the method by how stiff the equations are (the default), or keep to the implicit one
    Solver "solver", Choice(SOLVERS), solver: Solver = |value, _| one_of(value, SOLVERS);
    /// In a plot: draw only this series; may be repeated
    Show "show", Many("NAME"), show: Vec<String> = |value, _| Ok(texts(value));
    /// In a plot: put the values on a logarithmic axis
    Log "log", Switch, log: bool = |value, _| switch(value);
    /// In a plot: divide each curve by its own peak
    OwnPeak "own-peak", Switch, own_peak: bool = |value, _| switch(value);
    /// In a plot: draw a bar for each parameter, at the last time
    Bars "bars", Switch, bars: bool = |value, _| switch(value);
}

impl Key {
    /// As it stands in `bcsl.toml`: `method = "ssa"`, or without a value `method`.
    pub fn as_setting(self, value: &str) -> String {
        match value.parse::<f64>() {
            _ if value.is_empty() => self.name().into(),
            Ok(_) => format!("{} = {value}", self.name()),
            Err(_) => format!("{} = \"{}\"", self.name(), value.trim_matches('\'')),
        }
    }

    /// With dashes for the capitals of camel case, in which editors have their keys.
    pub(super) fn dashed(name: &str) -> String {
        let mut dashed = String::new();
        for letter in name.chars() {
            if letter.is_uppercase() {
                dashed.push('-');
            }
            dashed.push(letter.to_ascii_lowercase());
        }
        dashed
    }

    /// Whether a key of a table names this option.
    #[doc(hidden)]
    pub fn is_named(self, name: &str) -> bool {
        let has_capitals = name.bytes().any(|byte| byte.is_ascii_uppercase());
        if has_capitals { self.name() == Key::dashed(name) } else { self.name() == name }
    }
}

impl Options {
    /// A call that says what to report replaces what the settings say of that.
    pub(super) fn clear_report_for(&mut self, table: &Map<String, Value>) {
        if [Key::Observe, Key::Species, Key::Fluxes]
            .iter()
            .any(|key| table.get(key.name()).is_some_and(|value| !value.is_null()))
        {
            self.observe = Vec::new();
            self.species = false;
            self.fluxes = false;
        }
    }

    /// Settings that choose stochastic runs or a response are about time courses. Other tasks pass over them.
    pub(super) fn for_odes(&self) -> Options {
        Options { method: None, scale: None, response: None, ..self.clone() }
    }

    /// How many of `set`, from the first, the settings gave. A program may have replaced any of them.
    pub(super) fn count_set_by_settings(&self) -> usize {
        self.set.iter().zip(&self.set_by_settings).take_while(|(one, other)| one == other).count()
    }

    /// Whether there is to be a list of results, one for each scenario.
    #[doc(hidden)]
    pub fn has_several_scenarios(&self) -> bool {
        self.scenario.len() > 1 || self.scenario.iter().any(|name| name == ALL_SCENARIOS)
    }

    /// Whether the measurements have unknown factors or offsets.
    pub(super) fn is_relative(&self) -> bool {
        self.relative.is_some() || self.background.is_some()
    }

    /// Whether the amounts are no longer in the model's unit.
    pub(super) fn makes_molar(&self) -> bool {
        self.volume.is_some() && self.method != Some(Method::Ssa)
    }

    pub(super) fn notes_on(&self, key: Key) -> impl Iterator<Item = String> {
        self.remarks.iter().filter(move |(about, _)| *about == key).map(|(_, note)| note.clone())
    }

    /// What any solution of the ODEs heeds.
    pub(super) fn for_solver(&self) -> simulation::Options {
        let usual = simulation::Options::default();
        let volume = self.volume;
        let rtol = self.rtol.unwrap_or(usual.rtol);
        let atol = self.atol;
        simulation::Options { volume, rtol, atol, solver: self.solver, ..usual }
    }

    pub(super) fn rate_options(&self) -> RateOptions {
        RateOptions { sharing: self.rates, default_rate: self.default_rate }
    }

    #[doc(hidden)]
    pub fn limits(&self) -> Limits {
        Limits {
            bound: self.bound,
            max_states: self.max_states.map_or(Limits::DEFAULT_MAX_STATES, |most| most as usize),
        }
    }
}
