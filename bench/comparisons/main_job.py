"""`cogload run` from an empty data folder, upload included, against the same study on MNE and pyRiemann."""

import csv
import json
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from harness import Bench, Command, Row, peak_memory_mib, require_agreement, run


def predictions(out: Path) -> dict[tuple[str, float], str]:
    with (out / "predictions.csv").open() as file:
        return {(row["file"], float(row["onset"])): row["predicted"] for row in csv.DictReader(file)}


def agreement(ours: Path, theirs: Path, least: float) -> str:
    own, peer = predictions(ours), predictions(theirs)
    share = sum(own.get(window) == label for window, label in peer.items()) / len(peer)
    return require_agreement(len(own) == len(peer) and share >= least, f"{share:.1%} of {len(peer)} labels equal")


def compare_on(bench: Bench, name: str) -> Iterator[Row]:
    dataset, own_out, peer_out = bench.shared / "data" / name, bench.folder(), bench.folder()
    ours: Command = [bench.cogload, "run", dataset, "--out", own_out]
    peer: Command = [bench.peer_python, bench.shared / "reference/riemann.py", dataset, peer_out]
    # In turns, so that a busy spell slows both.
    times = []
    for _ in range(bench.repeats):
        kept = [*ours, "--data", bench.folder()]
        times.append([run(command).wall_s for command in (ours, kept, peer)])
    own_s, kept_s, peer_s = (median(side) for side in zip(*times, strict=True))
    yield Row(f"riemann on {name}", "s", own_s, peer_s, 10, note=agreement(own_out, peer_out, 0.95))
    yield Row(f"riemann on {name}, peak memory", "MiB", peak_memory_mib(ours), peak_memory_mib(peer), 1)

    yield Row(f"riemann on {name}, kept with --data", "s", kept_s, peer_s, 10, note="uploads and results are synced")
    again = run(kept)
    computed = sum(stage["computed"] for stage in json.loads((own_out / "result.json").read_text())["cache"].values())
    note = require_agreement(computed == 0 and "uploaded 0 of" in again.stderr, f"{computed} stages or fits recomputed")
    yield Row(f"riemann on {name}, unchanged second run", "s", again.wall_s, peer_s, note=f"nothing uploaded; {note}")


def compare(bench: Bench) -> Iterator[Row]:
    for name in ("eegmat", "sam40"):
        yield from compare_on(bench, name)
