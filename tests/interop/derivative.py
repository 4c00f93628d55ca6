"""Checks a `clean` job's BIDS derivative with MNE-BIDS and the BIDS validator.

usage: derivative.py COGLOAD DATA, where DATA holds the public datasets.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from importlib.resources import files
from pathlib import Path
from typing import Any

import mne
import numpy as np
from deno import find_deno_bin
from mne_bids import BIDSPath, read_raw_bids

FIR = {"step": "fir", "low_hz": 1, "high_hz": 40}
AVERAGE = {"step": "reference", "to": "average"}


def clean(cogload: str, dataset: Path, out: Path, steps: list[Any]) -> Path:
    command = [cogload, "run", dataset, "--kind", "clean", "--set", f"clean={json.dumps(steps)}", "--out", out]
    subprocess.run([str(word) for word in command], check=True, stdout=subprocess.DEVNULL)
    return out


def read(root: Path, task: str, description: str | None) -> mne.io.BaseRaw:
    path = BIDSPath("01", "1", task, description=description, datatype="eeg", suffix="eeg", root=root, check=False)
    return read_raw_bids(path).load_data()


def validate(root: Path) -> None:
    # Its own launcher would also let it use the network.
    script = str(files("bids_validator_deno") / "bids-validator.js")
    command = [find_deno_bin(), "run", "--allow-read", "--allow-env", script, "--format", "json", str(root)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True)
    report = json.loads(done.stdout)
    errors = [issue for issue in report["issues"]["issues"] if issue["severity"] == "error"]
    assert done.returncode == 0 and not errors and report["summary"]["subjects"] == ["01"], errors


def main(cogload: str, data: str, scratch: Path) -> None:
    dataset = scratch / "raw"
    shutil.copytree(Path(data, "sam40/sub-01/ses-1"), dataset / "sub-01/ses-1")

    filtered = clean(cogload, dataset, scratch / "filtered", [FIR, AVERAGE])
    for task in ("relax", "arithmetic"):
        ours = read(filtered, task, "clean")
        expected = read(dataset, task, None).filter(1, 40).set_eeg_reference("average").get_data()
        # The values are MNE's own, to within one step of EDF's 16 bits.
        steps = np.abs(ours.get_data() - expected).max(axis=1) / np.ptp(expected, axis=1) * 65535
        print(f"{task}: at most {steps.max():.2f} steps from MNE's values")
        assert steps.max() < 1 and ours.info["line_freq"] == 50 and set(ours.get_channel_types()) == {"eeg"}
    validate(filtered)

    bad_channels = {"step": "bad_channels", "rule": "sd"}
    joined = clean(cogload, dataset, scratch / "joined", [FIR, bad_channels, "asr", "interpolate", "reject"])
    raw = read(joined, "relax", "clean")
    assert set(raw.annotations.description) == {"join"} and raw.duration < 25 and len(raw.ch_names) == 32
    validate(joined)


if __name__ == "__main__":
    mne.set_log_level("ERROR")
    with tempfile.TemporaryDirectory() as folder:
        main(sys.argv[1], sys.argv[2], Path(folder))
