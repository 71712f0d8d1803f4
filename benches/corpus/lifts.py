"""Imports and lifts each SBML file below a folder, and prints the table of docs/lifting.md.

python benches/corpus/lifts.py BCSL FOLDER [--disagreements]
"""

import argparse
import json
import re
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

WORKERS = 2
QUALIFIERS = "{http://biomodels.net/biology-qualifiers/}"
RESOURCE = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}resource"


@dataclass
class Annotated:
    """A species whose parts the curators have listed."""

    name: str
    agents: list[str]
    has_all_parts: bool
    has_no_others: bool

    def agrees(self) -> bool:
        return self.has_all_parts and self.has_no_others


@dataclass
class Outcome:
    name: str
    seconds: float
    rules_before: int
    rules_after: int
    has_complexes: bool
    is_rewritten: bool
    is_same: bool
    has_given_up: bool
    annotated: list[Annotated]


def agents_of(species: str) -> list[str]:
    return re.sub(r"\(.*?\)|\{.*?\}", "", species).split("::")[0].split(".")


def entries(species: ElementTree.Element, qualifier: str) -> set[str]:
    """Each as its database and its number, however the address is spelt."""
    items = (item for relation in species.iter(QUALIFIERS + qualifier) for item in relation.iter())
    addresses = (item.get(RESOURCE, "").lower().replace("%3a", ":") for item in items)
    return {re.split(r"[/:]", address)[-1] for address in addresses if address}


def annotated_species(sbml: Path, made_of: dict[str, list[str]]) -> Iterator[Annotated]:
    """Those whose `hasPart` entries are all the entries of other species."""
    parts: dict[str, set[str]] = {}
    of_agent: dict[str, set[str]] = defaultdict(set)
    known: set[str] = set()
    for species in ElementTree.parse(sbml).iterfind(".//{*}species"):
        name = species.get("id", "")
        own = entries(species, "is") | entries(species, "isVersionOf")
        parts[name] = entries(species, "hasPart")
        if name in made_of and own and not parts[name]:
            known |= own
            if len(set(made_of[name])) == 1:
                of_agent[made_of[name][0]] |= own
    for name, wanted in parts.items():
        if name in made_of and wanted and wanted <= known:
            found = [of_agent[agent] for agent in made_of[name] if of_agent[agent]]
            yield Annotated(name, made_of[name], wanted <= set().union(*found), all(own & wanted for own in found))


def lift(bcsl: str, sbml: Path) -> Outcome | None:
    """None if the file is not imported."""
    with tempfile.TemporaryDirectory() as folder:
        flat, lifted = Path(folder, "flat.bcsl"), Path(folder, "lifted.bcsl")
        if subprocess.run([bcsl, "import", sbml, "--out", flat], capture_output=True, check=False).returncode:
            return None
        start = time.perf_counter()
        answer = json.loads(subprocess.check_output([bcsl, "lift", flat, "--format", "json"]))
        seconds = time.perf_counter() - start
        lifted.write_text(answer["text"], encoding="utf-8")
        compared = subprocess.run([bcsl, "diff", flat, lifted, "--deny-changes"], capture_output=True, check=False)
    made_of = {agents_of(each["old"])[0]: agents_of(each["new"]) for each in answer["species"]}
    return Outcome(
        name=sbml.parent.name,
        seconds=seconds,
        rules_before=answer["rules_before"],
        rules_after=answer["rules_after"],
        has_complexes=any(len(agents) > 1 for agents in made_of.values()),
        is_rewritten=any(each["old"] != each["new"] for each in answer["species"]),
        is_same=compared.returncode == 0,
        has_given_up=any("could not" in note or "too many" in note or "budget" in note for note in answer["notes"]),
        annotated=list(annotated_species(sbml, made_of)),
    )


def report(outcomes: list[Outcome]) -> None:
    with_complexes = [outcome for outcome in outcomes if outcome.has_complexes]
    annotated = [species for outcome in outcomes for species in outcome.annotated]
    complexes = [species for species in annotated if len(species.agents) > 1]
    slowest = max(outcomes, key=lambda outcome: outcome.seconds)

    def shrinkage(some: list[Outcome]) -> str:
        return f"{sum(one.rules_before for one in some):,} became {sum(one.rules_after for one in some):,}"

    def share(verdicts: list[bool]) -> str:
        return f"{sum(verdicts):,} of {len(verdicts):,}, or {sum(verdicts) / max(len(verdicts), 1):.0%}"

    rows = {
        "Models": f"{len(outcomes):,}",
        "Not shown `same` by `bcsl diff`": str([one.name for one in outcomes if not one.is_same]),
        "Cut short, or not proven": str([one.name for one in outcomes if one.has_given_up]),
        "Models whose species are written anew": str(sum(one.is_rewritten for one in outcomes)),
        "Models that gain complexes": str(len(with_complexes)),
        "Rules of all models": shrinkage(outcomes),
        "Rules of those that gain complexes": shrinkage(with_complexes),
        "Species that agree with `hasPart`": share([species.agrees() for species in annotated]),
        "The same, of those that became complexes": share([species.agrees() for species in complexes]),
        "Complexes that hold every listed part": share([species.has_all_parts for species in complexes]),
        "The slowest lift": f"{slowest.seconds:.1f} s, {slowest.name}",
    }
    for title, value in rows.items():
        print(f"| {title} | {value} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bcsl")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--disagreements", action="store_true", help="list the species that disagree with `hasPart`")
    call = parser.parse_args()
    with ThreadPoolExecutor(WORKERS) as pool:
        lifted = pool.map(lambda sbml: lift(call.bcsl, sbml), sorted(call.folder.rglob("*.xml")))
        outcomes = [outcome for outcome in lifted if outcome]
    report(outcomes)
    for outcome in outcomes if call.disagreements else []:
        wrong = [f"{one.name} = {'.'.join(one.agents)}" for one in outcome.annotated if not one.agrees()]
        if wrong:
            print(f"{outcome.name}, {len(wrong)}: {', '.join(wrong)}")


if __name__ == "__main__":
    main()
