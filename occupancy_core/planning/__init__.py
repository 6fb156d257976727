"""Plan a survey: what a budget buys, how well the plan will do, and what it can detect."""
