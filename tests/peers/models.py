"""Runs `bcsl`, and makes small random models for it."""

import json
import os
import random
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
RULES = [
    "K(S{u})::c => K(S{p})::c @ k*[K(S{u})::c]",
    "K(S{p})::c => K(S{u})::c @ j",
    "K(S{u})::c + K(T{a})::c => K(S{p})::c + K(T{b})::c @ k*[K(S{u})::c]*[K(T{a})::c]",
    "2 K::c <=> K.K::c @ 0.3*[K::c]**2 | j*[K.K::c]",
    "K(T{a}).K::c => K(T{b}).K::c @ 2*[K.K::c]/(1 + [K.K::c])",
    "K(S{p}).K::c + G{off}::c => K(S{p}).K::c + G{on}::c @ [G{off}::c]",
    "G{on}::c + K::c => G{off}::c + K::d @ 0.7",
    "K(T{b})::?X => @ [K(T{b})::?X]/2 ; ?X = {c, d}",
    "G{off}::c => K::c @ k*[G{off}::c]",
    "G{_}::c => G{on}::c @ 1.5",
    "K(S{u})::c => K(S{u})::d @ [K(S{u})::c]**2/([K::c] + [K::d])",
]
# Models with what the paper's language lacks. All that happens in them does so before time 2.
QUANTITIES = {
    "stimulus": (ROOT / "examples/stimulus.bcsl")
    .read_text()
    .replace("at 5 do", "at 0.2 do")
    .replace("at 35", "at 1.2"),
    "doses": """D::gut => D::blood @ mass(ka)
D::blood => @ mass(ln(2)/0.7)
#! definitions
ka = 3
#! observables
level: total(D)
#! events
at 0.1 every 0.3 do [D::gut] += 2.5
at 1.1 do ka = ka/2
""",
    "division": """=> M::c @ flux(1.5*[M::c])
=> Cells::c @ if(time > 0.3 & time < 1.2, 2, hill([M::c], 1.5, 4))
#! inits
(1/2 + 0.6) M::c
#! observables
size: M::c
cells: Cells::c
#! events
when [M::c] > 2 do [M::c] = [M::c]/2
""",
    "rounds": """=> A::c @ y
#! definitions
x = 0
y = 0
#! events
at 1.2 do x = 1
when x > 0 do y = 5
at 1.2 do y = 2
#! observables
made: A::c
""",
    "mixed": """=> A::c @ 1 + y
#! definitions
y = 0
#! events
when [A::c] > 0.7 do y = 5
when [A::c] > 0.7 & time < 10 do y = 2
#! observables
made: A::c
""",
    "strict": """=> A::c @ y
#! definitions
y = 0
#! events
when time > 0.7 do y = 5
at 0.7 do y = 2
#! observables
made: A::c
""",
    "voltage": """=> V::c @ flux(drive - leak([V::c]))
#! inits
(-65) V::c
#! definitions
drive = 9*sin(3*time) + max(time, 1)
leak(v) = (v + 50)*exp(v/100)
#! observables
voltage: V::c
""",
}
REGULATIONS = [
    "programmed\nr0: {r1, r2}\nr1: {r0}",
    "ordered\n(r0, r1), (r1, r2)",
    "conditional\nr0: {G{on}::c}\nr1: {K(S{p})::c, K::d}",
    "concurrent-free\n(r0, r1), (r1, r2)",
    "regular\n(r0;r1 | r2)* r1 r0?",
]
OTHER_SECTIONS = """#! inits
2 K(S{u}, T{a})::c
1 K(S{p}, T{b})::c
1 G{off}::c
#! signatures
K(S, T)
S{u, p}
T{a, b}
G{on, off}
#! definitions
j = k/2
k = 1.25
#! observables
marked: K(S{p})::c + 2*K(S{p}).K::c + K::d
"""


def bcsl(*arguments, model="", may_fail=False):
    command = [os.environ["BCSL"], *map(str, arguments)]
    done = subprocess.run(command, input=model, capture_output=True, text=True, check=False)
    assert done.returncode == 0 or (may_fail and done.returncode == 1 and not done.stderr), done.stderr
    return done.stdout


def bcsl_json(*arguments, **options):
    return json.loads(bcsl(*arguments, "--format", "json", **options))


def random_model(seed, regulated=False):
    rng = random.Random(seed)
    rules = rng.sample(RULES, rng.randint(4, 7))
    rules.sort(key=lambda rule: "<=>" in rule)
    text = "".join(f"r{index} ~ {rule}\n" for index, rule in enumerate(rules)) + OTHER_SECTIONS
    return text + (f"#! regulation\ntype {REGULATIONS[seed % 5]}\n" if regulated else "")
