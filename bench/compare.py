"""Runs the comparisons and prints one table. `bench/run` builds and installs what this needs."""

import argparse
import importlib
import os
import platform
import re
import sys
import tempfile
import traceback
from pathlib import Path

import psutil
from harness import Bench, Row

ROOT = Path(__file__).resolve().parent.parent


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    memory_gib = psutil.virtual_memory().total / 2**30
    return f"{model[1] if model else platform.processor()}, {os.cpu_count()} cores, {memory_gib:.0f} GiB"


def line(row: Row) -> str:
    def figure(value: float | None, unit: str) -> str:
        return "" if value is None else f"{value:.{0 if value >= 100 else 3}{'f' if value >= 100 else 'g'}} {unit}"

    target = ""
    if row.least_ratio is not None and row.ratio is not None:
        target = f"{row.least_ratio:g} x: {'met' if row.ratio >= row.least_ratio else 'missed'}"
    elif row.most is not None:
        target = f"{row.most:g} {row.unit}: {'met' if row.ours <= row.most else 'missed'}"
    cells = [row.name, figure(row.ours, row.unit), figure(row.peer, row.unit), figure(row.ratio, "x"), target, row.note]
    return f"| {' | '.join(cells)} |"


def main() -> int:
    known = sorted(path.stem for path in (ROOT / "bench/comparisons").glob("*.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(known)} (default: all)")
    parser.add_argument(
        "--binaries", type=Path, default=ROOT / "target/release", help="holds cogload and cogload-bench"
    )
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(known):
        parser.error(f"there is no comparison {', '.join(unknown)}")
    shared = Path(os.environ.get("COGLOAD_SHARED", ROOT.parent / "shared"))
    binaries = arguments.binaries.resolve()
    programs = (binaries / "cogload", binaries / "cogload-bench", ROOT / "target/bench-peer/bin/python")

    print(f"{hardware()}\n\n| Comparison | cogload | Peer | Ratio | Target | Note |\n|---|---|---|---|---|---|")
    failures = 0
    for name in arguments.names or known:
        with tempfile.TemporaryDirectory(prefix="cogload-bench-") as scratch:
            bench = Bench(*programs, shared, Path(scratch), arguments.repeats)
            try:
                for row in importlib.import_module(f"comparisons.{name}").compare(bench):
                    print(line(row), flush=True)
            except Exception:
                traceback.print_exc()
                failures += 1
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
