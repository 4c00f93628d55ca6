"""`bandpower-ot` on simulated noise of the size of Demirezen's study, against the same steps on MNE and POT.

It needs about 12 GB of disk.
"""

import json
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

import edfio
import mne
import numpy as np
from comparisons.main_job import agreement
from harness import Bench, Command, Row, fastest, peak_memory_mib, run
from scipy.signal import lfilter

SUBJECTS, SESSIONS, LEVELS, CHANNELS, SECONDS, RATE_HZ = 26, 3, ["low", "medium", "high"], 63, 300, 500


def simulate(root: Path) -> None:
    """Each recording is a stretch of one long noise, under gains that depend on its level and session."""
    rng, samples = np.random.default_rng(0), SECONDS * RATE_HZ
    names = mne.channels.make_standard_montage("biosemi64").ch_names[:CHANNELS]
    noise = lfilter([1], [1, -0.95], rng.normal(size=(CHANNELS, 4 * samples))) * 100
    rows = ["file,subject,session,label"]
    for subject in range(1, SUBJECTS + 1):
        effect = rng.normal(0, 0.03, CHANNELS)
        for session in range(1, SESSIONS + 1):
            drift = rng.normal(0, 0.1, CHANNELS)
            for level, label in enumerate(LEVELS):
                start, gains = rng.integers(3 * samples), np.exp(level * effect + drift)
                signals = [
                    edfio.EdfSignal.from_digital(
                        (row[start : start + samples] * gain).astype(np.int16),
                        RATE_HZ,
                        label=name,
                        physical_dimension="uV",
                        physical_range=(-1000, 1000),
                    )
                    for name, row, gain in zip(names, noise, gains, strict=True)
                ]
                edfio.Edf(signals).write(root / f"simulated_{subject}_{session}_{label}.edf")
                rows.append(f"simulated_{subject}_{session}_{label}.edf,{subject},{session},{label}")
    (root / "recordings.csv").write_text("\n".join(rows))
    (root / "dataset_description.json").write_text('{"Simulated": true}')


def compare(bench: Bench) -> Iterator[Row]:
    dataset, own_out, peer_out = bench.folder(), bench.folder(), bench.folder()
    simulate(dataset)
    ours: Command = [bench.cogload, "run", dataset, "--recipe", "bandpower-ot", "--out", own_out]
    peer: Command = [bench.peer_python, Path(__file__).parent.parent / "peers/bandpower_ot.py", dataset, peer_out]
    name = f"bandpower-ot, {SUBJECTS} simulated subjects"
    # Otherwise whichever runs first would wait for the simulated files to reach the disk.
    os.sync()
    own_s, peer_s = run(ours).wall_s, run(peer).wall_s
    yield Row(name, "s", own_s, peer_s, 10, note=agreement(own_out, peer_out, 0.95))
    job_s = json.loads((own_out / "result.json").read_text())["timings"]["total"]
    yield Row(f"{name}, the job without the upload", "s", job_s, peer_s)
    copy, copy_s = fastest(1, lambda: shutil.copytree(dataset, bench.scratch / "copy"))
    shutil.rmtree(copy)
    yield Row("this machine: a plain copy of those files", "s", copy_s, note="the floor of the upload")
    yield Row(f"{name}, peak memory", "MiB", peak_memory_mib(ours), most=1024)
