"""Time one task in an installed eBCSgen: `ebcsgen.py check|expand|states MODEL`.

Prints [milliseconds, amount done]. A task is cut off after two minutes, and has then done 0.
"""

import json
import multiprocessing
import sys
import time
from pathlib import Path

PATIENCE_SECONDS = 120
STATES_SECONDS = 60


def run(task: str, text: str) -> None:
    from eBCSgen.Parsing.ParseBCSL import Parser

    start = time.perf_counter()
    model = Parser("model").parse(text).data
    if task == "check":
        model.eliminate_redundant()
        done = len(model.rules)
    elif task == "expand":
        signatures = model.atomic_signature, model.structure_signature
        done = sum(len(rule.create_reactions(*signatures)) for rule in model.rules)
    else:
        done = len(model.generate_direct_transition_system(max_time=STATES_SECONDS, bound=2).states)
    print(json.dumps([(time.perf_counter() - start) * 1e3, done]), flush=True)


if __name__ == "__main__":
    worker = multiprocessing.Process(target=run, args=(sys.argv[1], Path(sys.argv[2]).read_text("utf-8")))
    worker.start()
    worker.join(PATIENCE_SECONDS)
    if worker.is_alive():
        worker.kill()
        print(json.dumps([PATIENCE_SECONDS * 1e3, 0]))
    elif worker.exitcode:
        sys.exit(1)
