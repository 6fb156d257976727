"""Users on one real server, over loopback: python -m benchmarks.workshop CASE

moves    what one slider move costs the server, page by page
load     30 users move a slider every 3 s, for 5 minutes
busy     the same, while two more run the longest job allowed
hall     150 users move a slider every 3 s, for a minute; --users sets another number
table3   Table 3 alone
queue    30 users start Table 3 with different seeds, then another asks for a short bootstrap
uploads  users upload 38 MB each: ten at once, then more until the server's room is full
memory   10,000 distinct settings and 200 uploads
"""

import argparse
import random
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress

import numpy as np
import psutil

from benchmarks.reading import tables
from benchmarks.sliders import PAGES as EVERY_PAGE
from occupancy_core.simulate import simulate
from tests.serving import Server, serve
from tests.wire import Client

PAGES = ("detection", "budget", "power", "likelihood", "mple")
PAUSE = 3.0
SLIDERS = ("Occupancy (ψ)", "Detection per")
LONGEST_JOB = "covariates=true&study_data_sets=1000&study_resamples=100"
TABLE_3 = "Run the covariate study"
ESTIMATED = "ccupancy is estimated"
MOST_UPLOADS = 16


def megabytes(server: Server) -> tuple[float, float]:
    """Resident memory of the server, and of the server with its workers."""
    process, sizes = psutil.Process(server.process.pid), []
    for each in [process, *process.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            sizes.append(each.memory_info().rss / 2**20)
    return sizes[0], sum(sizes)


@contextmanager
def peak_memory(server: Server, pause: float) -> Iterator[None]:
    done, sizes = threading.Event(), [0.0]

    def watch() -> None:
        while not done.wait(pause):
            sizes.append(megabytes(server)[1])

    threading.Thread(target=watch, daemon=True).start()
    yield
    done.set()
    print(f"Peak memory of the server with its workers: {max(sizes):,.0f} MB")


def require(client: Client, words: str) -> None:
    if words not in client.words:
        raise RuntimeError(f"The page does not say {words!r}: {client.words}")


def used(server: Server) -> np.ndarray:
    """The processor time so far of the server, and of its present workers, in milliseconds."""
    process = psutil.Process(server.process.pid)
    times = [sum(each.cpu_times()[:2]) for each in [process, *process.children()]]
    return 1000 * np.array([times[0], sum(times[1:])])


def moves(server: Server, count: int = 30) -> None:
    process = psutil.Process(server.process.pid)
    # The workers' start must not count against the first page.
    while any(each.status() == psutil.STATUS_RUNNING for each in process.children()):
        time.sleep(0.2)
    print("| Page | Server's processor time | Workers' | Sent |\n|---|---|---|---|")
    for page in EVERY_PAGE:
        with Client(server.url, page) as client:
            client.slide(SLIDERS[1], 0.2)
            before, received = used(server), client.received
            for step in range(count):
                client.slide(SLIDERS[1], (21 + step) / 100)
            own, workers = (used(server) - before) / count
            sent = (client.received - received) / count / 1000
        print(f"| {page} | {own:.0f} ms | {workers:.0f} ms | {sent:.0f} kB |", flush=True)


def user(server: Server, number: int, start: float, seconds: float) -> list[float]:
    """Each move's wait, counted from when the move was due, so that a slow answer hides nothing."""
    rng, waits = random.Random(number), []
    with Client(server.url, PAGES[number % len(PAGES)]) as client:
        for due in np.arange(start + rng.uniform(0, PAUSE), start + seconds, PAUSE):
            time.sleep(max(0, due - time.monotonic()))
            client.slide(rng.choice(SLIDERS), rng.randint(5, 95) / 100)
            waits.append(time.monotonic() - due)
    return waits


def heavy_user(server: Server, number: int, end: float) -> None:
    """Keeps the longest job running until `end`."""
    with Client(server.url, "mple", f"{LONGEST_JOB}&seed={number}") as client:
        while time.monotonic() < end:
            client.slide("Mean detection", random.randint(140, 160) / 1000)
            try:
                client.click(TABLE_3, until=end)
            except TimeoutError:
                return
            require(client, "median length")


def load(server: Server, count: int, seconds: float, heavy: int = 0) -> None:
    start = time.monotonic() + 7 + count / 10
    with peak_memory(server, 2), ThreadPoolExecutor(count + heavy) as threads:
        others = [threads.submit(heavy_user, server, n, start + seconds) for n in range(heavy)]
        users = [threads.submit(user, server, n, start, seconds) for n in range(count)]
        time.sleep(max(0, start - time.monotonic()))
        before = used(server)
    errors = [error for each in users + others if (error := each.exception())]
    waits = np.concatenate([each.result() for each in users if not each.exception()])
    median, high, worst = np.quantile(waits, [0.5, 0.95, 1])
    print(
        f"{len(waits):,} moves: median {median:.2f} s, 95% within {high:.2f} s, slowest "
        f"{worst:.2f} s; {len(errors)} errors",
        f"A move took the server {(used(server) - before)[0] / len(waits):.1f} ms",
        *errors,
        sep="\n",
    )


def table_3(server: Server) -> None:
    with Client(server.url, "mple", "covariates=true") as client:
        start = time.monotonic()
        client.click(TABLE_3)
        require(client, "median length")
        print(f"Table 3 took {time.monotonic() - start:.1f} s")


def queue(server: Server) -> None:
    with ExitStack() as stack, ThreadPoolExecutor(30) as threads:
        links = (f"covariates=true&seed={seed}" for seed in range(30))
        crowd = [stack.enter_context(Client(server.url, "mple", link)) for link in links]
        other = stack.enter_context(Client(server.url, "your_data"))
        other.upload("pilot.csv", upload_file(0))
        other.go("analysis", "details=true")
        list(threads.map(lambda client: client.start(TABLE_3), crowd))
        start = time.monotonic()
        other.click("Run the bootstrap")
        if not any(button.label == "Bootstrap results" for button in other.all("button")):
            raise RuntimeError(f"The bootstrap gave no result: {other.words}")
        print(f"The bootstrap took {time.monotonic() - start:.1f} s")


def uploads(server: Server) -> None:
    file = tables(122_000)["long"].to_csv(index=False, float_format="%g").encode()

    def taken(client: Client) -> bool:
        client.upload("large.csv", file)
        if "room of" not in client.words:
            require(client, ESTIMATED)
        return ESTIMATED in client.words

    with ExitStack() as stack, ThreadPoolExecutor(10) as threads:
        users = [stack.enter_context(Client(server.url, "your_data")) for _ in range(MOST_UPLOADS)]
        for batch in (users[:10], users[10:]):
            with peak_memory(server, 0.05):
                kept = sum(threads.map(taken, batch))
                print(f"{len(batch)} uploads of {len(file) / 2**20:.0f} MB: {kept} taken")
        for client in users:
            client.run()
        print(f"{sum(ESTIMATED in client.words for client in users)} users still have their survey")


def upload_file(seed: int) -> bytes:
    """10,000 sites × 10 visits."""
    histories = simulate(0.5, 0.3, 10_000, 10, seed).survey.detections.astype(int)
    rows = (f"S{i}," + ",".join(map(str, row)) for i, row in enumerate(histories.tolist()))
    return "\n".join(["site," + ",".join(f"y{j}" for j in range(1, 11)), *rows]).encode()


def memory(server: Server) -> None:
    """200 visitors each upload a survey, and as many each try 50 settings that nobody has tried."""
    codes = random.Random(0).sample(range(900 * 900), 10_000)
    print("| Settings | Uploads | Server | With its workers |\n|---|---|---|---|")
    for visit in range(200):
        with Client(server.url, "your_data") as client:
            client.upload(f"pilot {visit}.csv", upload_file(visit))
            require(client, ESTIMATED)
        with Client(server.url, PAGES[visit % len(PAGES)]) as client:
            for code in codes[50 * visit : 50 * (visit + 1)]:
                psi, p = (0.05 + part / 1000 for part in divmod(code, 900))
                client.set(SLIDERS[0], psi)
                client.slide(SLIDERS[1], p)
        if visit % 25 == 24:
            sizes = " MB | ".join(f"{size:.0f}" for size in megabytes(server))
            print(f"| {50 * (visit + 1):,} | {visit + 1} | {sizes} MB |", flush=True)


def main() -> None:
    cases: dict[str, Callable[[Server], None]] = {
        "moves": moves,
        "load": lambda server: load(server, 30, arguments.seconds or 300),
        "busy": lambda server: load(server, 30, arguments.seconds or 300, heavy=2),
        "hall": lambda server: load(server, arguments.users, arguments.seconds or 60),
        "table3": table_3,
        "queue": queue,
        "uploads": uploads,
        "memory": memory,
    }
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("case", choices=cases)
    parser.add_argument("--seconds", type=int, choices=range(3, 601), metavar="3-600")
    parser.add_argument("--users", type=int, choices=range(1, 301), metavar="1-300", default=150)
    arguments = parser.parse_args()
    with serve() as server:
        cases[arguments.case](server)


if __name__ == "__main__":
    main()
