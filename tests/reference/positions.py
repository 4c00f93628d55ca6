"""Writes MNE's spherical 10-05 montage, on the unit sphere, for core/eeg's positions to be tested against."""

import json
from pathlib import Path

import mne

FIXTURE = Path(__file__).parents[2] / "core/eeg/tests/fixtures/positions.json"

if __name__ == "__main__":
    montage = mne.channels.make_standard_montage("spherical_1005", head_size=1.0).get_positions()["ch_pos"]
    rounded = {name: point.round(4).tolist() for name, point in montage.items()}
    FIXTURE.write_text(json.dumps(rounded, separators=(",", ":")) + "\n")
