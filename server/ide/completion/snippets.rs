//! Templates that completion offers, in the snippet syntax of the protocol.

pub struct Snippet {
    pub name: &'static str,
    pub detail: &'static str,
    pub body: &'static str,
}

pub const MODEL: Snippet = Snippet {
    name: "model",
    detail: "a new model",
    body: "#! rules\n${1:A}(${2:S}{u})::${3:cyt} => ${1:A}(${2:S}{p})::${3:cyt} @ mass(k)\n\n\
           #! inits\n1 ${1:A}(${2:S}{u})::${3:cyt}\n\n#! definitions\nk = ${4:1}\n",
};

pub const RULES: [Snippet; 3] = [
    Snippet {
        name: "binding",
        detail: "two agents bind and part",
        body: "${1:A}::${3:cyt} + ${2:B}::${3:cyt} <=> ${1:A}.${2:B}::${3:cyt}",
    },
    Snippet {
        name: "state change",
        detail: "a site changes its state",
        body: "${1:A}(${2:S}{${3:u}})::${5:cyt} => ${1:A}(${2:S}{${4:p}})::${5:cyt}",
    },
    Snippet {
        name: "transport",
        detail: "an agent moves to another compartment",
        body: "${1:A}::${2:cyt} => ${1:A}::${3:nuc}",
    },
];

/// A snippet for a client that has none: each `${1:text}` becomes its text.
pub fn plain(body: &str) -> String {
    let mut parts = body.split("${");
    let first = parts.next().unwrap_or_default().to_string();
    parts.fold(first, |text, part| text + &part.split_once(':').map_or(part, |(_, rest)| rest).replacen('}', "", 1))
}
