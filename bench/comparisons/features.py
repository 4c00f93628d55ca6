"""Each classical feature family on one thread, beside the peers that the reference tests use."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import mne
import numpy as np
from harness import Bench, Row, fastest, load, require_agreement, save
from threadpoolctl import threadpool_limits

sys.path.append(str(Path(__file__).parents[2] / "tests/reference"))
import feature_peers as peers  # noqa: E402


def windows(data: np.ndarray, length: int, step: int) -> list[np.ndarray]:
    return [data[:, start : start + length] for start in range(0, data.shape[1] - length + 1, step)]


def compare(bench: Bench) -> Iterator[Row]:
    mne.set_log_level("ERROR")
    path = max((bench.shared / "data/eegmat").rglob("*_1.edf"))
    raw = mne.io.read_raw_edf(path, exclude=["EEG A2-A1", "ECG ECG"], preload=True).crop(0, 150).filter(1, None)
    fast = raw.get_data(units="uV")[:8].astype(np.float32).astype(float)
    slow = raw.resample(128).get_data(units="uV").astype(np.float32).astype(float)
    folder = bench.folder()
    save(folder, "fast", fast)
    save(folder, "slow", slow)
    ours = bench.kernel("features", folder)

    def index_series(window: np.ndarray) -> list[float]:
        features = peers.catalogue(peers.alpha_over_theta(window, 500, [2, 3], [0, 1]), 1)
        return [features[name] for name in ours["names"]]

    long = windows(fast, 15_000, 15_000)
    work: dict[str, tuple[Callable[[np.ndarray], object], list[np.ndarray]]] = {
        "index_series": (index_series, long),
        # 6 s of 19 channels support an order of 13.
        "connectivity": (lambda window: peers.ddtf(window, 128, 13)[0], windows(slow, 768, 512)),
    }
    work |= {family: (partial(peers.aggregates, family, rate=500, frame_s=4), long) for family in peers.FAMILIES}
    with threadpool_limits(1):
        for name, (measure, parts) in work.items():
            measure(parts[0])  # AntroPy compiles on its first call.
            expected, peer_s = fastest(
                bench.repeats, partial(lambda f, xs: np.array([f(x) for x in xs]), measure, parts)
            )
            close = np.isclose(load(folder, name), expected, rtol=1e-3, atol=1e-6).mean()
            note = require_agreement(close > 0.99, f"{close:.1%} of the values agree to 0.1 %")
            yield Row(f"features: {name}", "ms", 1e3 * ours[name], 1e3 * peer_s, least_ratio=5, note=note)
