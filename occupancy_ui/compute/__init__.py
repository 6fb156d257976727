"""How pages call the core: cached, and in a worker process when the work is heavy.

Results are shared between runs, so never change one in place.
"""

from occupancy_ui.compute.calls import if_possible, job, on_request, quick

__all__ = ["if_possible", "job", "on_request", "quick"]
