"""The benchmark's models, in BCSL and in the peers' notations."""

from typing import NamedTuple


class Reaction(NamedTuple):
    reactants: list[str]
    products: list[str]
    constant: float


def oscillator() -> list[Reaction]:
    """The genetic oscillator of Vilar, Kueh, Barkai and Leibler (2002): an activator A and its repressor R."""
    reactions = [Reaction(["A", "R"], ["C"], 2), Reaction(["C"], ["R"], 1)]
    # Unbinding, basal and activated transcription, translation, and decay of the mRNA and the protein.
    for protein, constants in {"A": (50, 50, 500, 50, 10, 1), "R": (100, 0.01, 50, 5, 0.5, 0.2)}.items():
        free = f"Gene{protein}"
        bound = f"Bound{protein}"
        message = f"Message{protein}"
        sides = [
            ([bound], [free, "A"]),
            ([free], [free, message]),
            ([bound], [bound, message]),
            ([message], [message, protein]),
            ([message], []),
            ([protein], []),
        ]
        reactions.append(Reaction([free, "A"], [bound], 1))
        reactions += [Reaction(left, right, constant) for (left, right), constant in zip(sides, constants, strict=True)]
    return reactions


OSCILLATOR_START = {"GeneA": 1, "GeneR": 1}


def oscillator_bcsl() -> str:
    def rule(reaction: Reaction) -> str:
        left = [f"{name}::cyt" for name in reaction.reactants]
        right = [f"{name}::cyt" for name in reaction.products]
        rate = "*".join([str(reaction.constant), *(f"[{reactant}]" for reactant in left)])
        return f"{' + '.join(left)} => {' + '.join(right)} @ {rate}"

    inits = [f"{count} {name}::cyt" for name, count in OSCILLATOR_START.items()]
    return "\n".join([*map(rule, oscillator()), "#! inits", *inits])


class Site(NamedTuple):
    on: float
    off: float


PROTEINS = 1000


def switches(count: int) -> list[Site]:
    return [Site(1, 1)] * count


def stiff(count: int) -> list[Site]:
    """On-rates from 0.01 to 1,000, evenly on a log scale."""
    rates = (0.01 * 1e5 ** (index / (count - 1)) for index in range(count))
    return [Site(rate, rate / 2) for rate in rates]


def protein_bcsl(sites: list[Site], with_mass: bool = False) -> str:
    rules = []
    observables = []
    for index, site in enumerate(sites):
        off = f"P(S{index}{{u}})::cyt"
        on = f"P(S{index}{{p}})::cyt"
        rates = f"mass({site.on}) | mass({site.off})" if with_mass else f"{site.on}*[{off}] | {site.off}*[{on}]"
        rules.append(f"{off} <=> {on} @ {rates}")
        observables.append(f"on{index}: {on}")
    start = ", ".join(f"S{index}{{u}}" for index in range(len(sites)))
    return "\n".join([*rules, "#! inits", f"{PROTEINS} P({start})::cyt", "#! observables", *observables])


def cascade(rules: int) -> str:
    """Tiers of a kinase that the tier above switches on and a phosphatase off, with a hundred molecules of each."""
    lines = []
    inits = ["100 K0(S{p}, T{u})::c"]
    for tier in range(1, rules // 6 + 1):
        kinase = f"K{tier}"
        for verb, enzyme, old, new in [("on", f"K{tier - 1}(S{{p}})", "u", "p"), ("off", f"P{tier}", "p", "u")]:
            before = f"{kinase}(S{{{old}}})"
            after = f"{kinase}(S{{{new}}})"
            lines.append(f"{enzyme}::c + {before}::c => {enzyme}.{before}::c @ mass(0.1)")
            lines.append(f"{verb}{tier} ~ {enzyme}.{before}::c => {enzyme}::c + {after}::c @ mass(2)")
        lines.append(f"{kinase}(T{{u}})::c <=> {kinase}(T{{p}})::c @ mass(2) | mass(2)")
        inits += [f"100 {kinase}(S{{u}}, T{{u}})::c", f"100 P{tier}::c"]
    return "\n".join([*lines, "#! inits", *inits, "#! observables", "first: K1(S{p})::c"])


def regulated(rules: int) -> str:
    return cascade(rules) + "\n#! regulation\ntype ordered\n(on1, off2)"


def ladder(rungs: int) -> str:
    """Ten molecules whose one site climbs through so many states."""
    rules = [f"L(S{{r{rung}}})::c => L(S{{r{rung + 1}}})::c @ mass(100)" for rung in range(rungs)]
    return "\n".join([*rules, "#! inits", "10 L(S{r0})::c", "#! observables", f"top: L(S{{r{rungs}}})::c"])


def receptor(sites: int) -> str:
    """Each site binds a ligand of its own, which makes 2^sites species and reactions of the second order."""
    rules = []
    inits = ["1000 R(" + ", ".join(f"S{site}{{free}}" for site in range(sites)) + ")::c"]
    for site in range(sites):
        rates = f"mass({10.0 ** (site % 4 - 3)}) | mass({site + 1})"
        rules.append(f"R(S{site}{{free}})::c + L{site}::c <=> R(S{site}{{bound}})::c @ {rates}")
        inits.append(f"500 L{site}::c")
    return "\n".join([*rules, "#! inits", *inits, "#! observables", "first: R(S0{bound})::c"])


DAILY_DOSES = """Drug::gut => Drug::blood @ mass(1.2)
Drug::blood <=> Drug::tissue @ mass(0.3) | mass(0.1)
Drug::blood => @ 8*[Drug::blood]/(20 + [Drug::blood])
#! events
at 0 every 24 do [Drug::gut] += 50
"""


def protein_bngl(sites: list[Site], action: str) -> str:
    def protein(states: str) -> str:
        return f"P({','.join(f'S{index}~{states}' for index in range(len(sites)))})"

    blocks = {
        "molecule types": [protein("u~p")],
        "seed species": [f"{protein('u')} {PROTEINS}"],
        "observables": [f"Molecules on{index} P(S{index}~p)" for index in range(len(sites))],
        "reaction rules": [f"P(S{index}~u) <-> P(S{index}~p) {on}, {off}" for index, (on, off) in enumerate(sites)],
    }
    body = [line for name, lines in blocks.items() for line in (f"begin {name}", *lines, f"end {name}")]
    return "\n".join(["begin model", *body, "end model", action, ""])


def chain_sbml(reactions: int) -> str:
    """Each species turns into the next, by mass action with a local parameter."""
    species = (f'<species id="S{at}" compartment="c" initialConcentration="1"/>\n' for at in range(reactions + 1))
    steps = (
        f'<reaction id="R{at}"><listOfReactants><speciesReference species="S{at}"/></listOfReactants>'
        f'<listOfProducts><speciesReference species="S{at + 1}"/></listOfProducts><kineticLaw>'
        f'<math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times/><ci>c</ci><ci>k</ci><ci>S{at}</ci></apply>'
        '</math><listOfParameters><parameter id="k" value="0.1"/></listOfParameters></kineticLaw></reaction>\n'
        for at in range(reactions)
    )
    return (
        '<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>'
        '<listOfCompartments><compartment id="c" size="2"/></listOfCompartments>'
        f"<listOfSpecies>{''.join(species)}</listOfSpecies><listOfReactions>{''.join(steps)}</listOfReactions>"
        "</model></sbml>"
    )
