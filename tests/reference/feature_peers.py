"""The feature families on the Python stack: TSFEL, AntroPy, SciPy and plain NumPy. The benchmarks time these too."""

import itertools
from collections.abc import Callable

import antropy
import numpy as np
import tsfel
from numpy.typing import NDArray
from scipy import signal, stats

Array = NDArray[np.float64]
BANDS = [(0.5, 4), (4, 8), (8, 12), (12, 30), (30, 80)]
FLOW_BANDS = [(2, 4), (4, 8), (8, 13), (13, 32), (32, 50)]
EXTRACTORS = [item for domain in tsfel.get_features_by_domain().values() for item in domain.items()]
RENAMED = {"max_frequency": "maximum_frequency"}


def catalogue(series: Array, rate: float) -> dict[str, float]:
    """TSFEL's default extractors, called one by one: at 1 Hz its table fails on repeated column names."""
    features = {}
    for title, extractor in EXTRACTORS:
        if extractor["use"] != "yes":
            continue
        given = extractor["parameters"] or {}
        parameters = {key: rate if key == "fs" else value for key, value in given.items()}
        if "percentile" in parameters:
            parameters["percentile"] = [0.2, 0.8]
        found = getattr(tsfel, extractor["function"].split(".")[-1])(series, **parameters)
        name = title.lower().replace(" ", "_").replace("-", "_")
        values = np.asarray(found["values"] if isinstance(found, dict) else found, float)
        if values.ndim == 0:
            features[RENAMED.get(name, name)] = float(values)
        else:
            suffixes = [20, 80] if "percentile" in name else itertools.count(int(name.startswith("wavelet")))
            features |= {f"{name}_{suffix}": value for suffix, value in zip(suffixes, values, strict=False)}
    return features


def alpha_over_theta(data: Array, rate: int, parietal: list[int], frontal: list[int]) -> Array:
    """One value for each whole second."""
    seconds = data[:, : data.shape[1] // rate * rate].reshape(len(data), -1, rate)
    _, density = signal.welch(seconds, rate, nperseg=rate)
    return density[parietal][..., 8:12].mean((0, 2)) / density[frontal][..., 4:8].mean((0, 2))


def temporal(frame: Array, _rate: int) -> Array:
    return np.stack([frame.mean(1), frame.var(1), np.sqrt((frame**2).mean(1)), np.abs(frame).mean(1)], 1)


def hurst(frame: Array) -> Array:
    sizes = [size for size in 2 ** np.arange(3, 20) if 2 * size <= frame.shape[1]]
    ranges = []
    for size in sizes:
        blocks = frame[:, : frame.shape[1] // size * size].reshape(len(frame), -1, size)
        walks = np.cumsum(blocks - blocks.mean(2, keepdims=True), 2)
        ranges.append((np.ptp(walks, axis=2) / blocks.std(2)).mean(1))
    return np.polyfit(np.log(sizes), np.log(ranges), 1)[0]


def complexity(frame: Array, rate: int) -> Array:
    columns = [
        [antropy.perm_entropy(row, normalize=True) for row in frame],
        antropy.spectral_entropy(frame, rate, normalize=True),
        frame.var(1),
        *antropy.hjorth_params(frame),
        hurst(frame),
        [antropy.higuchi_fd(np.ascontiguousarray(row)) for row in frame],
    ]
    return np.stack(columns, 1)


def band_masks(hz: Array, rate: int) -> list[NDArray[np.bool_]]:
    return [(hz >= low) & (hz < min(high, rate / 2)) for low, high in BANDS]


def spectral(frame: Array, rate: int) -> Array:
    hz, density = signal.welch(frame, rate, "hamming", rate)
    powers = np.stack([density[:, mask].sum(1) for mask in band_masks(hz, rate)], 1)
    low, high = np.triu_indices(len(BANDS), 1)
    return np.hstack([powers / powers.sum(1, keepdims=True), powers[:, low] / powers[:, high]])


def coherence(frame: Array, rate: int) -> Array:
    first, second = np.triu_indices(len(frame), 1)
    hz, values = signal.coherence(frame[first], frame[second], rate, "hamming", rate)
    return np.stack([values.mean(1), *(values[:, mask].mean(1) for mask in band_masks(hz, rate))], 1)


FAMILIES: dict[str, Callable[[Array, int], Array]] = {
    "temporal": temporal,
    "complexity": complexity,
    "spectral": spectral,
    "coherence": coherence,
}


def aggregates(family: str, window: Array, rate: int, frame_s: int) -> Array:
    length = frame_s * rate
    starts = range(0, window.shape[1] - length + 1, length // 2)
    frames = np.stack([FAMILIES[family](window[:, start : start + length], rate).ravel() for start in starts])
    moments = [frames.mean(0), frames.var(0)]
    if family != "coherence":
        moments += [stats.skew(frames), stats.kurtosis(frames)]
    return np.stack(moments, 1).ravel()


def ddtf(window: Array, rate: int, max_order: int) -> tuple[Array, int]:
    """Bands x targets x sources, and the order, from the textbook formulas."""
    x = window - window.mean(1, keepdims=True)
    channels, samples = x.shape
    present = x[:, max_order:]
    past = np.vstack([x[:, max_order - lag : samples - lag] for lag in range(1, max_order + 1)])
    count, ridge = present.shape[1], 1e-6 * (present**2).mean()
    gram, cross, total = past @ past.T / count, present @ past.T / count, present @ present.T / count
    fits = []
    for order in range(1, max_order + 1):
        size = order * channels
        weights = np.linalg.solve(gram[:size, :size] + ridge * np.eye(size), cross[:, :size].T).T
        noise = total - weights @ cross[:, :size].T
        criterion = np.linalg.slogdet(noise + ridge * np.eye(channels))[1] + 2 * size * channels / count
        fits.append((criterion, order, weights.reshape(channels, order, channels), noise))
    _, order, weights, noise = min(fits, key=lambda fit: fit[0])
    noise = noise + 0.05 * np.trace(noise) / channels * np.eye(channels)

    hz = np.arange(FLOW_BANDS[0][0], FLOW_BANDS[-1][1])
    turns = np.exp(-2j * np.pi * np.outer(hz, np.arange(1, order + 1)) / rate)
    a = np.eye(channels) - np.tensordot(turns, weights, (1, 1))
    transfer = np.abs(np.linalg.inv(a)) ** 2
    g = a.conj().transpose(0, 2, 1) @ np.linalg.inv(noise) @ a
    own = np.diagonal(g, axis1=1, axis2=2).real
    partial = np.abs(g) ** 2 / (own[:, :, None] * own[:, None, :])
    flows = np.sqrt(transfer * partial / transfer.sum((0, 2))[None, :, None])
    return np.stack([flows[(hz >= low) & (hz < high)].mean(0) for low, high in FLOW_BANDS]), order
