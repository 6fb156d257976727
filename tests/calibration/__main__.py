"""Simulate every claim, or those of the topics named, and print the tables of the methods."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from occupancy_core.monte_carlo import monte_carlo_margin
from tests.calibration.claims import topics


def row(topic, index):
    claim = topics()[topic][index]
    share = claim.share(claim.runs)
    held = claim.holds(share, claim.runs)
    bounds = {"at least": claim.at_least, "at most": claim.at_most}
    wanted = ", ".join(f"{side} {100 * x:.3g}%" for side, x in bounds.items() if x is not None)
    found = f"{share:.1%} ± {100 * monte_carlo_margin(share, claim.runs):.1f}"
    cells = claim.what, claim.truth, f"{claim.runs:,}", found if held else f"**{found}**"
    return f"| {' | '.join(cells)} | {wanted or 'a known limit'} |", held


def main(names):
    known, missed = topics(), 0
    if unknown := set(names) - set(known):
        return f"No topic is named {', '.join(unknown)}. There are: {', '.join(known)}."
    with ProcessPoolExecutor() as pool:
        for topic in names or known:
            print(f"\n## {topic.replace('_', ' ').capitalize()}\n")
            print("| Event | Truth | Runs | Share | Bound |\n|---|---|---|---|---|")
            for line, held in pool.map(partial(row, topic), range(len(known[topic]))):
                print(line, flush=True)
                missed += not held
    return f"Out of bounds: {missed}, set in bold." if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
