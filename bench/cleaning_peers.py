"""The cleaning steps of both sides, for the two comparisons that use them. Signals are in µV."""

from pathlib import Path
from types import SimpleNamespace
from typing import Any

import asrpy
import mne
import numpy as np
from harness import Bench, load, save
from picard import picard
from scipy.optimize import linear_sum_assignment

VARIANTS = {
    "extended_infomax": {"ortho": False, "extended": True},
    "infomax": {"ortho": False, "extended": False},
    "orthogonal": {"ortho": True, "extended": True},
}
RENAMED = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}

mne.set_log_level("ERROR")
# asrpy uses the difference of a pair as a number, which recent versions of NumPy refuse. Nothing else is changed.
asrpy.asr_utils.np = SimpleNamespace(**{**vars(np), "diff": lambda values: np.diff(values).squeeze()})


def eegmat(bench: Bench, subject: int) -> mne.io.BaseRaw:
    """At rest, without the flat padding."""
    path = bench.shared / f"data/eegmat/Subject{subject:02}_1.edf"
    raw = mne.io.read_raw_edf(path, exclude=["EEG A2-A1", "ECG ECG"], preload=True)
    raw.rename_channels(lambda name: RENAMED.get(name[4:], name[4:]))
    return raw.crop(0, raw.times[-1] - 3).set_montage("colin27_1020")


def as_raw(signal: np.ndarray, rate: float) -> mne.io.BaseRaw:
    return mne.io.RawArray(signal * 1e-6, mne.create_info(len(signal), rate, "eeg"))


def ours(
    bench: Bench, signal: np.ndarray, rate: float, step: str, *arguments: str, positions: np.ndarray | None = None
) -> tuple[np.ndarray, Any, Path]:
    folder = bench.folder()
    save(folder, "signal", signal)
    if positions is not None:
        save(folder, "positions", positions / np.linalg.norm(positions, axis=1, keepdims=True))
    reply = bench.kernel("cleaning", folder, step, str(rate), *arguments)
    return load(folder, "output"), reply, folder


def peer_ica(signal: np.ndarray, count: int, variant: str, tolerance: float) -> tuple[np.ndarray, int]:
    """The sources and the iterations, from the principal components as cogload starts."""
    *_, sources, iterations = picard(
        signal, n_components=count, w_init=np.eye(count), tol=tolerance, return_n_iter=True, **VARIANTS[variant]
    )
    return sources, iterations


def peer_asr(signal: np.ndarray, rate: float) -> np.ndarray:
    raw, asr = as_raw(signal, rate), asrpy.ASR(rate, cutoff=20)
    try:
        asr.fit(raw)
    except ValueError:
        # It fails where the clean part is 2 samples longer than a whole number of blocks.
        asr.fit(raw, stop=raw.n_times - 1)
    # Its memory grows with channels squared times the samples of one split.
    return asr.transform(raw, mem_splits=max(3, signal.size * len(signal) // 20_000_000)).get_data() * 1e6


def match(own: np.ndarray, peer: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each of our sources, which of the peer's it is, and the magnitude of their correlation."""
    correlations = np.abs(np.corrcoef(own, peer)[: len(own), len(own) :])
    rows, columns = linear_sum_assignment(-correlations)
    return columns, correlations[rows, columns]


def with_blinks(signal: np.ndarray, rate: float, weights: np.ndarray) -> np.ndarray:
    """A simulated blink of 0.4 s every 5 s, which peaks at 200 µV times each channel's weight."""
    phase = np.arange(signal.shape[1]) / rate % 5 - 2
    return signal + np.outer(weights, 200 * np.sin(np.pi * phase / 0.4) ** 2 * ((phase > 0) & (phase < 0.4)))


def least_correlation(own: np.ndarray, peer: np.ndarray) -> float:
    return float(min(np.corrcoef(a, b)[0, 1] for a, b in zip(own, peer, strict=True)))
