"""Each main stage of `riemann` on one thread, beside its peer and beside the floor that this machine sets.

The floor is the longer of two times: reading the input and writing the output at the speed of a memory copy,
and doing the stage's arithmetic at the speed of a large matrix product.
"""

from collections.abc import Iterator

import mne
import numpy as np
from harness import Bench, Row, fastest, load, require_agreement, save
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy.signal import butter, sosfiltfilt
from sklearn.linear_model import LogisticRegression
from threadpoolctl import threadpool_limits

BANDS = [(4, 8), (8, 13), (13, 20), (20, 30)]


def copy_bytes_per_s() -> float:
    source, target = np.ones(2**25), np.ones(2**25)
    return 2 * source.nbytes / fastest(5, lambda: np.copyto(target, source))[1]


def operations_per_s(precision: type) -> float:
    matrix: np.ndarray = np.ones((1500, 1500), precision)
    other = matrix.copy()
    return 2 * 1500**3 / fastest(5, lambda: matrix @ other)[1]


def covariances(signal: np.ndarray) -> list[np.ndarray]:
    starts = range(0, signal.shape[1] - 999, 500)
    banded = (sosfiltfilt(butter(4, band, "band", fs=250, output="sos"), signal) for band in BANDS)
    return [Covariances("oas").transform(np.stack([x[:, s : s + 1000] for s in starts])) for x in banded]


def compare(bench: Bench) -> Iterator[Row]:
    mne.set_log_level("ERROR")
    raw = mne.io.read_raw_edf(max((bench.shared / "data/eegmat").rglob("*_1.edf")), exclude=["EEG A2-A1", "ECG ECG"])
    signal, rng, folder = raw.get_data(units="uV")[:, :89_000], np.random.default_rng(0), bench.folder()
    y = rng.integers(2, size=2000)
    x = rng.normal(size=(2000, 760)) + 0.1 * y[:, None]
    for name, array in [("signal", signal), ("x", x), ("y", y)]:
        save(folder, name, array)
    ours, peer = bench.kernel("stages", folder), {}

    with threadpool_limits(1):
        bandwidth, single, double = copy_bytes_per_s(), operations_per_s(np.float32), operations_per_s(np.float64)
        filtered, peer["fir"] = fastest(bench.repeats, lambda: mne.filter.filter_data(signal, 500, 1, 40))
        slow, peer["resample"] = fastest(
            bench.repeats, lambda: mne.filter.resample(filtered, down=2, method="polyphase")
        )
        matrices, peer["covariances"] = fastest(bench.repeats, lambda: covariances(slow))
        tangent, peer["tangent"] = fastest(bench.repeats, lambda: TangentSpace().fit_transform(matrices[0]))
        model, peer["logistic"] = fastest(
            bench.repeats, lambda: LogisticRegression(C=0.001, class_weight="balanced").fit(x, y)
        )
    for name, expected in [("tangent", tangent), ("probabilities", model.predict_proba(x))]:
        difference = np.abs(load(folder, name) - expected).max()
        require_agreement(difference < 5e-3, f"{name} differ by {difference:.1e}")

    windows, channels, _ = matrices[0].shape
    # Bytes moved, and seconds of arithmetic.
    work = {
        "fir": (8 * signal.size, signal.size * 5 * 13 / single),  # two real FFTs of 2^13 points
        "resample": (6 * signal.size, slow.size * 2 * 41 / single),  # 41 taps
        "covariances": (
            4 * slow.size,
            len(BANDS) * slow.size * (2 * 4 * 9 + channels + 1) / double,
        ),  # 4 biquads, twice
        "tangent": (8 * matrices[0].size, 3 * windows * 14 * channels**3 / double),  # 3 passes of eigh and products
        "logistic": (8 * x.size, 20 * 4 * x.size / double),  # 20 products with the Hessian
    }
    for name, (moved, arithmetic_s) in work.items():
        floor_s, limit = max((moved / bandwidth, "memory"), (arithmetic_s, "arithmetic"))
        yield Row(
            f"stage: {name}", "ms", 1e3 * ours[name], 1e3 * peer[name], note=f"floor {1e3 * floor_s:.2f} ms ({limit})"
        )
    yield Row("this machine: memory copy", "GB/s", bandwidth / 1e9)
    yield Row("this machine: matrix product, double", "GFLOP/s", double / 1e9, note=f"single: {single / 1e9:.0f}")
