"""How often `check` gives the right verdict and the right cause, on claims about random systems.

    python benchmarks/claim_rates.py [TRIALS]

Each kind of slip gets TRIALS claims (default 80), random numbers get four times as many, and right results
twelve times as many. The seeds are not those of the tests.
"""

import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from planted_claims import SLIPS, trial

FIRST_SEED = 1000


def measure(slip: str, count: int) -> list[int]:
    """Claims, right verdicts, claims that differ, and among those: the planted cause, `unknown`, another."""
    trials = [trial(slip, FIRST_SEED + i) for i in range(count)]
    causes = [own.causes for own in trials if own.deserved == "differs"]
    planted, unknown = causes.count({slip}), causes.count({"unknown"})
    right = sum(own.finding.verdict == own.deserved for own in trials)
    return [count, right, len(causes), planted, unknown, len(causes) - planted - unknown]


def show(name: str, counts: list[int]) -> list[int]:
    print("|", " | ".join(map(str, [name, *counts])), "|", flush=True)
    return counts


def main(count: int) -> None:
    print("| Planted | Claims | Right verdict | Differ | Planted cause | `unknown` | Another cause |")
    print("| --- |" + " ---: |" * 6)
    show("Nothing", measure("none", 12 * count))
    rows = [show(f"`{slip}`", measure(slip, count)) for slip in SLIPS]
    show("All slips", [sum(column) for column in zip(*rows, strict=True)])
    show("Random numbers", measure("random", 4 * count))
    show("Random last five digits", measure("random tail", count))
    print(f"\n{time.process_time():.0f} s of processor time")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 80)
