"""What every comparison uses: timed processes, the Rust kernels, and the rows of the table."""

import json
import os
import resource
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import psutil

T = TypeVar("T")
Command = Sequence[str | Path]
ONE_THREAD = {name: "1" for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")}


@dataclass
class Row:
    """One line of the table. Less is better, so the ratio is peer / ours."""

    name: str
    unit: str
    ours: float
    peer: float | None = None
    least_ratio: float | None = None
    most: float | None = None
    """A limit on `ours`, for a figure that has no peer."""
    note: str = ""

    @property
    def ratio(self) -> float | None:
        return None if self.peer is None else self.peer / self.ours


@dataclass
class Usage:
    wall_s: float
    cpu_s: float
    stdout: str
    stderr: str


@dataclass
class Bench:
    cogload: Path
    kernels: Path
    peer_python: Path
    """Has only the packages of peers/requirements.txt."""
    shared: Path
    scratch: Path
    repeats: int

    def folder(self) -> Path:
        """A new empty folder, removed when the comparison ends."""
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def kernel(self, name: str, folder: Path, *arguments: str) -> Any:
        """Runs a module of bench/src on the arrays that `save` put in the folder, and gives its JSON."""
        return json.loads(run([self.kernels, name, folder, *arguments]).stdout)


def run(command: Command, environment: dict[str, str] | None = None) -> Usage:
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | (environment or {}))
    wall_s, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode != 0:
        raise RuntimeError(f"{command[0]} failed:\n{done.stderr}")
    cpu_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Usage(wall_s, cpu_s, done.stdout, done.stderr)


def peak_memory_mib(command: Command) -> float:
    """Of the process and its children together, counting shared pages once. Sampling slows it, so it is not timed."""
    process, peak = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), 0
    while process.poll() is None:
        try:
            peak = max(peak, sum(one.memory_full_info().pss for one in [process, *process.children(recursive=True)]))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.01)
    if process.returncode != 0:
        raise RuntimeError(f"{command[0]} failed")
    return peak / 2**20


def fastest(repeats: int, work: Callable[[], T]) -> tuple[T, float]:
    """The last result, and the shortest time in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return result, min(times)


def require_agreement(holds: bool, finding: str) -> str:
    """A time means nothing unless both sides did the same work. Gives the finding back, for a row's note."""
    if not holds:
        raise RuntimeError(f"the outputs disagree: {finding}")
    return finding


def save(folder: Path, name: str, array: np.ndarray) -> None:
    np.concatenate([[array.ndim], array.shape, array.ravel()]).astype("<f8").tofile(folder / name)


def load(folder: Path, name: str) -> np.ndarray:
    numbers = np.fromfile(folder / name, "<f8")
    axes = int(numbers[0])
    return numbers[1 + axes :].reshape(numbers[1 : 1 + axes].astype(int))
