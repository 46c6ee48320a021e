"""What both windows are asked to do, and how they report it."""

import json
import time
from collections.abc import Callable
from pathlib import Path

FRAMES, PINGS_A_FRAME = 300, 40


def peak_memory_mb() -> float:
    """This process's own peak. getrusage would also count the parent's from before the fork."""
    line = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    return int(line.split()[1]) * 1024 / 1e6


def report(scroll: Callable[[int], None]) -> None:
    """Called as soon as the first picture is on screen. `scroll(n)` returns once frame n is."""
    first_s, first_mb, frames_ms = time.time(), peak_memory_mb(), []
    for frame in range(1, FRAMES + 1):
        start_s = time.perf_counter()
        scroll(frame)
        frames_ms.append(1000 * (time.perf_counter() - start_s))
    figures = {"first_s": first_s, "first_mb": first_mb, "scrolled_mb": peak_memory_mb()}
    print(json.dumps(figures | {"frame_ms": sum(frames_ms) / FRAMES, "worst_ms": max(frames_ms)}))
