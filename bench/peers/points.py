"""Times positions and jets at the locations on standard input, in the way that the benchmark times Rust."""

import sys
import time
from collections.abc import Callable

import numpy as np

import limitform


def best(work: Callable[[], object]) -> float:
    times: list[float] = []
    while len(times) < 5 or sum(times) < 0.5:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
        del result
    return min(times)


rows = np.frombuffer(sys.stdin.buffer.read()).reshape(-1, 4)
at = rows[:, 0].astype(np.int64), rows[:, 2:].copy(), rows[:, 1].astype(np.int64)
surface = limitform.load(sys.argv[1])
print([best(lambda: surface.evaluate(*at)), best(lambda: surface.jet(*at))])
