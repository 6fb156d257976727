import gc

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_collection_finish():
    """As in the server: the modules' objects live for ever, so no collection need walk them."""
    gc.freeze()
    gc.set_threshold(50_000)
