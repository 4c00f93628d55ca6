"""The `bandpower-ot` preset on MNE, SciPy, POT and scikit-learn, on every core: bandpower_ot.py DATASET OUT."""

import csv
import sys
import warnings
from itertools import groupby
from pathlib import Path

import mne
import numpy as np
import ot
from joblib import Parallel, delayed
from scipy.signal import welch
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

BANDS = [(4, 8), (8, 13), (13, 20), (20, 30)]


def band_powers(path: Path) -> np.ndarray:
    mne.set_log_level("ERROR")
    raw = mne.io.read_raw_edf(path, preload=True).filter(1, 40).resample(250, method="polyphase")
    windows = np.lib.stride_tricks.sliding_window_view(raw.get_data(units="uV"), 1000, axis=1)[:, ::500]
    frequencies, density = welch(windows.swapaxes(0, 1), 250, nperseg=250)
    bands = [density[..., (low <= frequencies) & (frequencies < high)].mean(-1) for low, high in BANDS]
    return 10 * np.log10(np.stack(bands, -1)).reshape(len(density), -1)


def transported(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The regularisation doubles until the plan has the right marginals. POT's plain solver is its fastest."""
    cost, regularisation = ot.dist(source, target), 0.001
    a, b = ot.unif(len(source)), ot.unif(len(target))
    warnings.simplefilter("ignore")
    while True:
        plan = ot.sinkhorn(a, b, cost / cost.max(), regularisation, stopThr=1e-8)
        if np.abs(plan.sum(0) - b).sum() + np.abs(plan.sum(1) - a).sum() <= 1e-6:
            return plan @ target / plan.sum(1, keepdims=True)
        regularisation *= 2


def one_subject(root: Path, rows: list[dict[str, str]]) -> list[tuple[str, int, str]]:
    features = [band_powers(root / row["file"]) for row in rows]
    windows = [(row, 2 * index) for row, own in zip(rows, features, strict=True) for index in range(len(own))]
    x, y = np.vstack(features), np.array([row["label"] for row, _ in windows])
    test = np.array([row["session"] == rows[-1]["session"] for row, _ in windows])
    x = StandardScaler().fit(x[~test]).transform(x)
    model = LogisticRegression(class_weight="balanced", max_iter=300).fit(x[~test], y[~test])
    labels = model.predict(transported(x[test], x[~test]))
    return [
        (windows[i][0]["file"], windows[i][1], label) for i, label in zip(np.flatnonzero(test), labels, strict=True)
    ]


def main(root: Path, out: Path) -> None:
    with (root / "recordings.csv").open() as file:
        subjects = [list(own) for _, own in groupby(csv.DictReader(file), lambda row: row["subject"])]
    predicted = Parallel(n_jobs=-1)(delayed(one_subject)(root, rows) for rows in subjects)
    with (out / "predictions.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("file", "onset", "predicted"), *(row for own in predicted for row in own)])


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
