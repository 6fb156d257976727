"""Our figures beside Moreno & Lele's: python -m benchmarks.replication > docs/replication.md"""

from textwrap import fill

import pandas as pd

from occupancy_core.moreno_lele import published, regression
from occupancy_core.moreno_lele.scenario import (
    exact_table_1,
    paper_coverage,
    scenario_name,
    simulate_paper,
)
from occupancy_core.moreno_lele.single_surveys import salamander_pairs, trend_study
from occupancy_ui.moreno_lele import studies, tables

SEED = 1


def markdown(cells: pd.DataFrame) -> str:
    lines = [f"| {' | '.join(map(str, row))} |" for row in [cells.columns, *cells.to_numpy()]]
    return "\n".join([lines[0], "|---" * cells.shape[1] + "|", *lines[1:]])


def main() -> None:
    table_1 = pd.concat(
        exact_table_1(*setting).rename(index={"occupancy": scenario_name(*setting)})
        for setting in published.SCENARIOS
    )
    table_2 = simulate_paper(seed=SEED)
    table_3 = regression.regression_study(seed=SEED)
    intercept, z1, z2 = regression.detection_coefficients(regression.PAPER_SETTING[2])
    print(f"""# Moreno & Lele (2010), rerun

Moreno & Lele (2010, *Ecology* 91: 341–346) compared the MLE with the penalized MPLE on 100
simulated data sets. The MPLE vs MLE page reruns all of it at any setting. Nothing is tuned to the
paper. This file is the output of:

```sh
.venv/bin/python -m benchmarks.replication > docs/replication.md
```

Simulations use seed {SEED}, and ± is their Monte Carlo standard error.
{tables.PAPER_KEY}

## Table 1: 30 sites, 2 visits

Ours are exact. A survey with no detections counts as an estimate of 0.

{markdown(tables.beside_paper(table_1, ("mean", "median", "sd", "mse"), "Setting"))}

## Table 2: 90% intervals

Exact coverage, then mean length. The bootstrap has unlimited resamples. A survey whose estimate
is 0 or 1 has no Wald interval, which counts as a miss and is left out of the mean length.
Coverage jumps where an interval's end lands on the truth, so the naive bootstrap at ψ 0.3, p 0.3
covers less with a finite number of resamples.

{markdown(tables.coverage_by_setting(paper_coverage()))}

As the paper did it, with 100 data sets × 100 resamples:

{markdown(tables.beside_paper(table_2, ("coverage", "mean_length", "median_length"), "Setting"))}

## Table 3: covariates

100 data sets × 100 resamples, of 100 sites and 2 visits. The paper gives no detection coefficients.
Ours are an intercept of {intercept:.2f}, for a mean p of 0.15, and the slopes of occupancy,
{z1:g} and {z2:g}. We read Normal(1, 1.5) as an SD of 1.5, and draw z afresh for each visit.

{markdown(tables.endings(table_3))}

{markdown(studies.covariate_table(table_3))}

{fill(studies.one_start_sentence(table_3, published.DATA_SETS), 100)}
One start is at most 100 BFGS steps from zero, as in R's `optim`, and it is not bootstrapped.
Diverged fits are kept, so the large figures of the MLE say only where the search stopped. The
paper's finding holds: the MPLE's intervals are far shorter.

## Table 4: Blue Ridge salamanders

{studies.REFITS:,} resamples and 90% intervals. To judge a difference we assume that the paper
used 100 resamples.

{markdown(tables.beside_paper(salamander_pairs(seed=SEED), studies.BOOTSTRAP, "Visits"))}

## Table 5: a decline, simulated

The chickadee data are unpublished. This is one survey simulated from the paper's MPLE estimates,
with {studies.REFITS:,} resamples, so it need not match the paper's figures.

{markdown(studies.trend_table(trend_study(seed=SEED)))}""")


if __name__ == "__main__":
    main()
