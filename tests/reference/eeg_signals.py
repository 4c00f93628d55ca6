"""Writes the values of SciPy, MNE and pyRiemann that core/eeg's filters and features are tested against."""

import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray
from pyriemann.estimation import Covariances
from scipy.signal import butter, sosfiltfilt, welch

Array = NDArray[np.float64]
Case = dict[str, Any]
FIXTURES = Path(__file__).parents[2] / "core/eeg/tests/fixtures"
CHANNELS = 5
BANDS = [(4, 8), (8, 13), (13, 20), (20, 30)]


def simulated(samples: int, offset: float = 0) -> Array:
    """Correlated channels with a falling spectrum. Integer arithmetic lets the Rust tests make the same values."""
    state, levels, rows = 1, [0] * CHANNELS, []
    for _ in range(samples):
        shared = 0
        for channel in range(CHANNELS):
            state = state * 48271 % 2147483647
            shared = shared // 2 + state % 513 - 256
            levels[channel] += shared - levels[channel] // 16
        rows.append(list(levels))
    return np.array(rows).T / 32 + offset


def digits(values: Array, count: int = 9) -> list[float]:
    return [float(f"{value:.{count}g}") for value in values.ravel()]


def excerpt(data: Array, count: int = 9) -> Case:
    """Both ends and a spread of positions between, going round the channels."""
    last = data.shape[1] - 1
    at = np.unique(np.clip(np.r_[0:5, np.linspace(0, last, 30).astype(int), last - 4 : last], 0, last))
    return {"length": last + 1, "at": at.tolist(), "values": digits(data[np.arange(len(at)) % len(data), at], count)}


def raw(data: Array, rate: float) -> mne.io.RawArray:
    return mne.io.RawArray(data, mne.create_info(len(data), rate, "eeg"))


def fir(rate: float, low: float | None, high: float | None, samples: int, offset: float = 0) -> Case:
    taps = mne.filter.create_filter(None, rate, low, high)
    output = raw(simulated(samples, offset), rate).filter(low, high).get_data()
    given = {"rate": rate, "low": low, "high": high, "samples": samples, "offset": offset}
    return {**given, "taps": excerpt(taps[None], 15), "output": excerpt(output, 11)}


def butterworth(rate: float, order: int, low: float | None, high: float | None, offset: float = 0) -> Case:
    kind, edges = ("lowpass", high) if low is None else ("highpass", low) if high is None else ("band", (low, high))
    output = sosfiltfilt(butter(order, edges, kind, fs=rate, output="sos"), simulated(3000, offset))
    given = {"rate": rate, "order": order, "low": low, "high": high, "samples": 3000, "offset": offset}
    return {**given, "output": excerpt(output, 11)}


def resample(rate: float, to: float, samples: int) -> Case:
    """At lengths where MNE's ratio of lengths is the ratio of rates, and with the mean kept out of the filter."""
    data = simulated(samples)
    mean = data.mean(axis=1, keepdims=True)
    output = raw(data - mean, rate).resample(to, method="polyphase").get_data() + mean
    return {"rate": rate, "to": to, "samples": samples, "offset": 0, "output": excerpt(output)}


def windows(data: Array, rate: float, length: float, step: float) -> Array:
    size = round(length * rate)
    return np.stack([data[:, at : at + size] for at in range(0, data.shape[1] - size + 1, round(step * rate))])


def powers(rate: float, length: float, step: float, segment: float, samples: int, offset: float = 0) -> Case:
    bands = [(0, 4), (8, 13), (30, rate / 2)]
    hz, density = welch(windows(simulated(samples, offset), rate, length, step), rate, nperseg=round(segment * rate))
    hz = hz.round(9)
    output = np.stack([density[..., (hz >= low) & (hz < high)].mean(axis=-1) for low, high in bands], axis=-1)
    given = {"rate": rate, "length": length, "step": step, "segment": segment, "samples": samples, "offset": offset}
    return {**given, "bands": bands, "shape": output.shape, "values": digits(output)}


def covariances(rate: float, length: float, step: float, samples: int, offset: float = 0) -> Case:
    data = simulated(samples, offset)
    banded = (sosfiltfilt(butter(4, band, "band", fs=rate, output="sos"), data) for band in BANDS)
    output = np.stack([Covariances("oas").transform(windows(x, rate, length, step)) for x in banded])
    given = {"rate": rate, "length": length, "step": step, "samples": samples, "offset": offset}
    return {**given, "bands": BANDS, "shape": output.shape, "values": digits(output)}


def main() -> None:
    mne.set_log_level("ERROR")
    fixtures = {
        "fir": [
            fir(500, 1, 40, 30001),
            fir(250, 1, 40, 9000),
            fir(128, 1, None, 5000),
            fir(128, None, 60, 5000),
            fir(499.7, 12, 30, 5000),
            fir(2048, 0.5, 100, 20000, offset=30000),
            fir(250, 1, 40, 700),
            fir(250, 1, 40, 100),
            fir(250, None, 40, 2),
        ],
        "butterworth": [
            butterworth(250, 4, 4, 8),
            butterworth(128, 3, 1, 60),
            butterworth(250, 1, 8, 13),
            butterworth(500, 9, 8, 13),
            butterworth(512, 6, None, 80),
            butterworth(512, 5, None, 30, offset=-300),
            butterworth(250, 3, 1, None),
            butterworth(2048, 4, 0.5, None, offset=30000),
        ],
        "resample": [
            resample(500, 250, 3000),
            resample(512, 250, 2560),
            resample(2048, 250, 4096),
            resample(128, 250, 640),
            resample(499.7, 250, 4997),
            resample(500, 250, 8),
        ],
        "band_powers": [powers(250, 4, 2, 1, 2100), powers(125, 3, 1.304, 1, 800), powers(256, 2, 3, 2, 2100, 30000)],
        "band_covariances": [
            covariances(250, 4, 2, 2100),
            covariances(128, 2, 0.75, 500, 30000),
            covariances(128, 0.1, 1, 300),
        ],
    }
    peers = {name: version(name) for name in ("scipy", "mne", "pyriemann")}
    for name, cases in fixtures.items():
        lines = ",\n".join(json.dumps(case, separators=(",", ":")) for case in cases)
        (FIXTURES / f"{name}.json").write_text(f'{{"peers":{json.dumps(peers)},"cases":[\n{lines}\n]}}\n')


if __name__ == "__main__":
    main()
