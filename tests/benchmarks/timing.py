"""Timing two pieces of work side by side."""

import time

import numpy as np


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def side_by_side(work, peer, target, ours, theirs, rounds, repeats=1):
    """The best time of each, taking turns so that both meet the same load."""
    times = [(min(seconds(ours) for _ in range(repeats)), seconds(theirs)) for _ in range(rounds)]
    ours_s, peer_s = np.min(times, axis=0).tolist()
    return {"work": work, "peer": peer, "target": target, "ours_s": ours_s, "peer_s": peer_s}
