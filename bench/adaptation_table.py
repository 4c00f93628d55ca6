"""Prints the table of docs/adaptation.md: adaptation_table.py COGLOAD DATA, where DATA holds the public datasets."""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

from harness import run

METHODS: list[dict[str, Any]] = [
    {"method": "none"},
    {"method": "recenter"},
    {"method": "recenter", "stretch": True},
    {"method": "zscore"},
    {"method": "min_max"},
    {"method": "coral"},
    {"method": "exact"},
    {"method": "sinkhorn"},
    {"method": "sinkhorn", "map": "entropic"},
    {"method": "sinkhorn", "direction": "forward"},
    {"method": "unbalanced"},
    {"method": "lpl1"},
    {"method": "group_lasso"},
    {"method": "lpl1", "recenter": True},
    {"method": "sinkhorn", "labelled_windows": 3},
    {"method": "group_lasso", "labelled_windows": 3},
]
ON_COVARIANCES: list[dict[str, Any]] = [
    {"method": "none"},
    {"method": "recenter"},
    {"method": "recenter", "stretch": True},
    {"method": "sinkhorn", "cost": "riemannian"},
    {"method": "procrustes", "labelled_windows": 3},
]


def cell(cogload: str, dataset: Path, preset: str, adapt: dict[str, Any], folder: Path) -> str:
    places = ["--data", str(folder), "--out", str(folder / "out")]
    run([cogload, "run", dataset, "--recipe", preset, "--set", f"adapt={json.dumps(adapt)}", *places])
    result = json.loads((folder / "out/result.json").read_text())
    figure, gain = f"{100 * result['overall']['balanced_accuracy']:.1f}", result["baselines"]["adaptation_gain"]
    if gain is None:
        return figure
    is_clear = gain["interval"][0] > 0 or gain["interval"][1] < 0
    return f"{figure} ({'**' * is_clear}{100 * gain['mean']:+.1f}{'**' * is_clear})"


def main(cogload: str, data: Path) -> None:
    print("| Features | `adapt` | SAM 40 | Mental arithmetic | COG-BCI |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for features, preset, methods, datasets in [
            ("Band powers", "bandpower-ot", METHODS, ["sam40", "eegmat", "cogbci-matb"]),
            ("Covariances", "riemann", ON_COVARIANCES, ["sam40", "eegmat"]),
        ]:
            for adapt in methods:
                name = ", ".join(
                    f"`{value}`" if key == "method" else f"`{key}`: {json.dumps(value)}" for key, value in adapt.items()
                )
                cells = [cell(cogload, data / dataset, preset, adapt, Path(folder)) for dataset in datasets]
                print(f"| {features} | {name} | {' | '.join([*cells, ''][:3])} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
