"""Simulated surveys of permanent sites and of cameras."""

import numpy as np
import pandas as pd

from occupancy_core.survey import Survey


def permanent_sites(seed, years, sites=60, visits=4, psi=0.5, p=0.4, persistence=0.9):
    """Occupancy is steady, and depends on none of `x`, `habitat` and `year`."""
    rng = np.random.default_rng(seed)
    states = [rng.random(sites) < psi]
    colonisation = psi * (1 - persistence) / (1 - psi)
    for _ in range(years - 1):
        states.append(rng.random(sites) < np.where(states[-1], persistence, colonisation))
    seen = (rng.random((sites * years, visits)) < p) & np.concatenate(states)[:, None]
    year = np.repeat(np.arange(years), sites)
    covariates = {
        "x": np.tile(rng.normal(size=sites), years),
        "habitat": np.tile(np.resize(["bog", "heath", "wood"], sites), years),
        "year": year.astype(float),
    }
    return Survey(
        seen.astype(float),
        pd.DataFrame(covariates),
        places=tuple(map(str, range(sites))) * years,
        seasons=tuple(map(str, 2001 + year)),
        season_times={str(2001 + each): 2001.0 + each for each in range(years)},
    )


def cameras(seed, days, sites=200, psi=0.5, p=0.4, failing=0.0):
    """Daily records cut into weeks, of which a full one has the chance `p` of a detection."""
    rng = np.random.default_rng(seed)
    working = np.zeros((sites, -(-days // 7) * 7), bool)
    working[:, :days] = rng.random((sites, days)) >= failing
    working[:, 0] = True
    seen = working & (rng.random(working.shape) < 1 - (1 - p) ** (1 / 7))
    seen &= rng.random((sites, 1)) < psi
    worked = working.reshape(sites, -1, 7).sum(axis=2).astype(float)
    return Survey(
        np.where(worked > 0, seen.reshape(sites, -1, 7).any(axis=2), np.nan),
        pd.DataFrame({"x": rng.normal(size=sites)}),
        {"wind": rng.normal(size=worked.shape)},
        visit_days=7,
        working_days=worked,
    )
