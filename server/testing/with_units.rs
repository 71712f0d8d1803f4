//! Random models whose units agree, each number in a unit of its own. The sizes here are not those of the product.

use crate::Rng;

/// In seconds, and in moles per litre.
const TIMES: [(&str, f64); 5] = [("s", 1.0), ("min", 60.0), ("h", 3600.0), ("d", 86_400.0), ("ms", 1e-3)];
const AMOUNTS: [(&str, f64); 5] = [("nM", 1e-9), ("uM", 1e-6), ("µM", 1e-6), ("M", 1.0), ("(pmol/mL)", 1e-9)];
const SPECIES: [&str; 3] = ["A::c", "B::c", "C::c"];

pub struct WithUnits {
    pub text: String,
    /// The same model with each number converted, and no units.
    pub bare: String,
    /// `text`, with one number of another dimension.
    pub spoilt: String,
}

/// A number, with its powers of amount and of time.
struct Number {
    value: f64,
    powers: [i32; 2],
}

#[derive(Default)]
struct Draft {
    /// Each `#` in these stands for a number, with its place in `numbers` after it and a `;`.
    definitions: String,
    numbers: Vec<Number>,
}

impl Draft {
    /// As it stands, as a parameter, or as a parameter that rests on another.
    fn constant(&mut self, rng: &mut Rng, amount: i32, time: i32) -> String {
        let place = self.numbers.len();
        self.numbers.push(Number { value: rng.magnitude(-1..=0), powers: [amount, time] });
        let (definitions, used) = match rng.usize(..3) {
            0 => (String::new(), format!("#{place};")),
            1 => (format!("k{place} = #{place};\n"), format!("k{place}")),
            _ => (format!("k{place} = j{place}/2\nj{place} = #{place};\n"), format!("k{place}")),
        };
        self.definitions += &definitions;
        used
    }

    fn rule(&mut self, rng: &mut Rng) -> String {
        let first = rng.usize(..SPECIES.len());
        let [a, b, c] = [0, 1, 2].map(|offset| SPECIES[(first + offset) % SPECIES.len()]);
        let kind = rng.usize(..8);
        let mut k = |amount, time| self.constant(rng, amount, time);
        match kind {
            0 => format!("{a} => {b} @ mass({})", k(0, -1)),
            1 => format!("{a} + {b} <=> {c} @ mass({}) | mass({})", k(-1, -1), k(0, -1)),
            2 => format!("{a} => {b} @ {}*[{a}]/({} + [{a}])", k(1, -1), k(1, 0)),
            3 => format!("=> {a} @ {}*hill([{b}], {}, 2)", k(1, -1), k(1, 0)),
            4 => format!("=> {a} @ {}*exp(-time/{})", k(1, -1), k(0, 1)),
            5 => format!("{a} => @ {}*saturated([{a}], {})", k(1, -1), k(1, 0)),
            6 => format!("{a} => {b} @ mass(ln(2)/{})", k(0, 1)),
            _ => format!("2 {a} => {b} @ if(time > {}, {}*[{a}]**2, 0)", k(0, 1), k(-1, -1)),
        }
    }

    fn fill(&self, text: &str, mut write: impl FnMut(usize, &Number) -> String) -> String {
        let mut filled = text.to_string();
        for (place, number) in self.numbers.iter().enumerate() {
            filled = filled.replace(&format!("#{place};"), &write(place, number));
        }
        filled
    }
}

pub fn model_with_units(rng: &mut Rng) -> WithUnits {
    let mut draft = Draft::default();
    let mut body = String::from("#! rules\n");
    for _ in 0..rng.usize(1..6) {
        body += &(draft.rule(rng) + "\n");
    }
    body += "#! inits\n";
    for species in SPECIES {
        body += &format!("{} {species}\n", draft.constant(rng, 1, 0));
    }
    let [start, dose] = [(0, 1), (1, 0)].map(|(amount, time)| draft.constant(rng, amount, time));
    body += &format!("#! events\nat {start} do [A::c] += {dose}\n");
    body += &format!("#! definitions\nsaturated(x, half) = x/(half + x)\n{}", draft.definitions);

    let pick = |rng: &mut Rng| [AMOUNTS[rng.usize(..AMOUNTS.len())], TIMES[rng.usize(..TIMES.len())]];
    let own = pick(rng);
    let units: Vec<_> = draft.numbers.iter().map(|_| pick(rng)).collect();
    let with_unit = |place: usize, value: f64, powers: [i32; 2]| {
        let [(amount, amount_size), (time, time_size)] = units[place];
        let factor = (own[0].1 / amount_size).powi(powers[0]) * (own[1].1 / time_size).powi(powers[1]);
        format!("{:e} [{amount}**{}*{time}**{}]", value * factor, powers[0], powers[1])
    };
    let wrong = rng.usize(..draft.numbers.len());
    let shift = [[1, 0], [-1, 0], [0, 1], [0, -1]][rng.usize(..4)];
    let spoil = |place: usize, Number { value, powers }: &Number| {
        let shift = if place == wrong { shift } else { [0, 0] };
        with_unit(place, *value, [powers[0] + shift[0], powers[1] + shift[1]])
    };
    let section = format!("#! units\namount = {}\ntime = {}\n", own[0].0, own[1].0);
    WithUnits {
        text: section.clone() + &draft.fill(&body, |place, number| with_unit(place, number.value, number.powers)),
        bare: draft.fill(&body, |_, number| number.value.to_string()),
        spoilt: section + &draft.fill(&body, spoil),
    }
}
