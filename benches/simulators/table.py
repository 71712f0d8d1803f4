"""A row of a table in docs/performance.md."""


def row(work: str, measured: str) -> None:
    print(f"| {work} | {measured} |", flush=True)
