"""Writes the values of MNE, SciPy, python-picard, asrpy and mne-icalabel that the cleaning steps are tested against.

asrpy needs NumPy 2.2 or older, and mne-icalabel needs onnxruntime.
"""

import json
from importlib.metadata import version
from pathlib import Path

import asrpy
import mne
import numpy as np
from mne_icalabel.iclabel import get_iclabel_features, run_iclabel
from numpy.typing import NDArray
from picard import picard
from scipy.signal import filtfilt, firwin, iirnotch

Array = NDArray[np.float64]
CORE = Path(__file__).parents[2] / "core"
NAMES = ["Fp1", "Fp2", "F7", "F8", "C3", "C4", "Pz", "O1"]
RATE, SAMPLES = 250, 10_000


def mixture(blink_uv: float = 0) -> Array:
    """Six peaked sources, a flat one and a rhythm, mixed at random, and a blink every 5 s. As in simulated.rs."""
    state = 1

    def uniform(count: int) -> Array:
        nonlocal state
        return np.array([(state := state * 48271 % 2147483647) / 2147483647 * 2 - 1 for _ in range(count)])

    mixing, draws = uniform(64).reshape(8, 8), uniform(8 * SAMPLES).reshape(8, SAMPLES)
    time = np.arange(SAMPLES) / RATE
    sources = np.vstack([draws[:6] ** 5, draws[6], np.sin(2 * np.pi * 10.3 * time) + 0.2 * draws[7]])
    phase = time % 5 - 2
    blink = blink_uv * np.sin(np.pi * phase / 0.4) ** 2 * ((phase > 0) & (phase < 0.4))
    return 10 * (mixing + np.eye(8)) @ sources + np.outer(0.5 ** np.arange(8), blink)


def raw(signal: Array, positions: Array) -> mne.io.RawArray:
    made = mne.io.RawArray(signal * 1e-6, mne.create_info(NAMES, RATE, "eeg"))
    return made.set_montage(
        mne.channels.make_dig_montage(dict(zip(NAMES, positions / 10, strict=True)), coord_frame="head")
    )


def every(values: Array, step: int) -> list[float]:
    return [float(f"{value:.7g}") for value in values.ravel()[::step]]


def eeglab_band_pass(signal: Array) -> Array:
    """From the documented design for 1 to 40 Hz: 827 taps, half the gain at 0.5 and 40.5 Hz, and held ends."""
    taps = firwin(827, 40.5, fs=RATE) - firwin(827, 0.5, fs=RATE)
    return np.array([np.convolve(np.pad(row, 413, "edge"), taps, "valid") for row in signal])


def sources(signal: Array, ortho: bool, extended: bool) -> list[float]:
    found = picard(signal, ortho=ortho, extended=extended, w_init=np.eye(8))[2]
    return every(found[:, :20], 1)


def iclabel_inputs(signal: Array, positions: Array) -> dict[str, list[float]]:
    """Of the component that explains most, with its map's peak positive."""
    referenced = raw(signal - signal.mean(axis=1, keepdims=True), positions).set_eeg_reference("average")
    settings = {"ortho": False, "extended": True, "w_init": np.eye(7)}
    ica = mne.preprocessing.ICA(7, method="picard", fit_params=settings).fit(referenced)
    maps, spectra, lags = (inputs[..., 0] for inputs in get_iclabel_features(referenced, ica))
    weights = ica.get_components()[:, 0]
    sign = np.sign(weights[np.abs(weights).argmax()])
    return {"map": every(sign * maps, 13), "spectrum": every(spectra, 1), "autocorrelation": every(lags, 1)}


def iclabel_answers() -> list[float]:
    """For three made-up components whose inputs are waves, as in core/study/tests/study/cleaning_real.rs."""

    def waves(count: int, speed: float) -> Array:
        return 0.9 * np.cos(np.outer(np.arange(count), speed * np.arange(1, 4)))

    maps, spectra, lags = waves(1024, 0.004), waves(100, 0.02), waves(100, 0.3)
    answers = run_iclabel(maps.reshape(32, 32, 1, 3), spectra[None, :, None], lags[None, :, None], "onnx")
    return every(answers, 1)


def main() -> None:
    mne.set_log_level("ERROR")
    signal, blinking = mixture(), mixture(400)
    montage = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    positions = np.array([montage[name] / np.linalg.norm(montage[name]) for name in NAMES])
    marked = raw(signal, positions)
    marked.info["bads"] = NAMES[:2]
    asr = asrpy.ASR(RATE, cutoff=20)
    asr.fit(raw(blinking, positions))
    peers = {name: version(name) for name in ("scipy", "mne", "python-picard", "asrpy", "mne-icalabel")}
    values = {
        "peers": peers,
        "positions": positions.tolist(),
        "fir_eeglab": every(eeglab_band_pass(signal), 1001),
        "fir_notch": every(mne.filter.notch_filter(signal, RATE, [50, 100]), 1001),
        "notch": every(filtfilt(*iirnotch(50, 30, RATE), signal), 1001),
        "interpolate": every(marked.interpolate_bads(origin=(0, 0, 0)).get_data(units="uV")[:2], 401),
        "asr": every(asr.transform(raw(blinking, positions)).get_data(units="uV")[0], 23),
        "extended_infomax": sources(signal, False, True),
        "infomax": sources(signal, False, False),
        "orthogonal": sources(signal, True, True),
        **iclabel_inputs(blinking, positions),
    }
    lines = ",\n".join(f'"{name}":{json.dumps(value, separators=(",", ":"))}' for name, value in values.items())
    (CORE / "eeg/tests/fixtures/cleaning.json").write_text(f"{{{lines}}}\n")
    answers = {"mne-icalabel": peers["mne-icalabel"], "probabilities": iclabel_answers()}
    (CORE / "study/tests/fixtures/iclabel.json").write_text(f"{json.dumps(answers)}\n")


if __name__ == "__main__":
    main()
