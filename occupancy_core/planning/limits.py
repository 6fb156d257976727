"""The most that planning will do. Each limit is far above real use."""

MAX_PLAN_OUTCOMES = 100_000
"""Outcomes listed for one plan. A plan with more is judged by the large-sample formula."""

MAX_MEASURED = 30
"""Plans whose error one search works out. Only a long, flat curve needs so many."""

MAX_ROUNDS = 14
"""Times that the search for the cheapest plan looks for a cheaper one."""

MAX_TABLE_CELLS = 400_000
"""Outcomes listed for one plan over a whole range of ψ and p, with the same fallback."""

MAX_SIMULATED_VISITS = {False: 400, True: 20}
"""Visits to a site in a simulated plan, without and with a p for each. Past it, the formula."""

MAX_SPECIES = 30
"""Species that share one plan."""
