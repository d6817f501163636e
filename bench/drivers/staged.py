"""Reads the folder that bench/harness/staging.ts writes, and reports as bench/harness/race.ts expects."""
import json
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

folder, rtol, budget = Path(sys.argv[1]), float(sys.argv[2]), float(sys.argv[3])
arguments = sys.argv[4:]

# A solver whose own residual has drifted from the true one goes on from its answer, on the clock.
ATTEMPTS = 4

# The seconds, iterations, products and residuals of one pass over a sequence.
Pass = tuple[float, int, int, list[float]]


def systems() -> list[list[str]]:
    return [line.split() for line in (folder / "systems.txt").read_text().splitlines()]


def read_rows(name: str, part: int = 0, parts: int = 1) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
    """The order, and the CSR arrays of one of `parts` equal shares of the rows."""
    rows, _, entries, is_complex = map(int, np.fromfile(folder / name, np.int32, 4))
    scalar = np.dtype(np.complex128 if is_complex else np.float64)
    begin, end = rows * part // parts, rows * (part + 1) // parts
    pointers_at = 16 + scalar.itemsize * entries
    pointers = np.fromfile(folder / name, np.int32, end - begin + 1, offset=pointers_at + 4 * begin)
    first, count = int(pointers[0]), int(pointers[-1] - pointers[0])
    columns = np.fromfile(folder / name, np.int32, count, offset=pointers_at + 4 * (rows + 1 + first))
    values = np.fromfile(folder / name, scalar, count, offset=16 + scalar.itemsize * first)
    return rows, pointers - pointers[0], columns, values


def read_vector(name: str, rows: int) -> np.ndarray:
    data = np.fromfile(folder / name)
    return data if len(data) == rows else data.view(np.complex128)


def peak_bytes() -> int:
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def measure(one_pass: Callable[[], Pass], note: str, total_peak: Callable[[], float] = peak_bytes) -> str:
    """The report on several passes, as JSON."""
    seconds, iterations, products, residuals = one_pass()
    passes, peak = [seconds], total_peak()
    while sum(passes) < budget * (10 if len(passes) < 3 else 1) and len(passes) < 25:
        passes.append(one_pass()[0])
    residual = float(np.nan_to_num(np.max(residuals), nan=1e300))
    report = dict(iterations=iterations, products=products, residual=residual, peakBytes=peak, note=note)
    return json.dumps(dict(passes=passes, **report))
