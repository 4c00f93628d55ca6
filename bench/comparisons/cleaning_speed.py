"""ICA against python-picard and ASR against asrpy, on 61 channels for 5 minutes at 250 Hz, on one thread.

No public recording here is that large, so the signal is put together from real ones: the caps of four pairs of
`eegmat` subjects side by side, with simulated blinks for ASR to remove.
"""

from collections.abc import Iterator

import numpy as np
from cleaning_peers import eegmat, ours, peer_asr, peer_ica, with_blinks
from harness import Bench, Row, fastest, require_agreement
from scipy.stats import differential_entropy
from threadpoolctl import threadpool_limits

RATE, CHANNELS, SAMPLES, TOLERANCE = 250, 61, 75_000, 1e-5


def large_signal(bench: Bench) -> np.ndarray:
    def prepared(subject: int) -> np.ndarray:
        return eegmat(bench, subject).filter(1, None).resample(RATE).get_data(units="uV")

    caps = [np.hstack([prepared(first), prepared(first + 1)])[:, :SAMPLES] for first in range(0, 8, 2)]
    return with_blinks(np.vstack(caps)[:CHANNELS], RATE, np.exp(-np.arange(CHANNELS) / 6))


def dependence(sources: np.ndarray) -> float:
    """Their mutual information, plus a constant that all unmixings of one signal share."""
    standard = sources / sources.std(axis=1, keepdims=True)
    return float(differential_entropy(standard, axis=1).sum() - np.linalg.slogdet(np.corrcoef(sources))[1] / 2)


def compare(bench: Bench) -> Iterator[Row]:
    signal = large_signal(bench)
    with threadpool_limits(1):
        own, reply, _ = ours(bench, signal, RATE, "asr")
        peer, peer_s = fastest(1, lambda: peer_asr(signal, RATE))
        r = np.corrcoef(own.ravel(), peer.ravel())[0, 1]
        note = require_agreement(r > 0.95, f"r = {r:.3f}; {reply['changed']:.0%} of samples rebuilt")
        yield Row("ASR, 61 channels for 5 minutes", "s", reply["seconds"], peer_s, 5, note=note)

        own, reply, _ = ours(bench, signal, RATE, "ica", "extended_infomax", str(TOLERANCE))
        (peer, iterations), peer_s = fastest(1, lambda: peer_ica(signal, len(own), "extended_infomax", TOLERANCE))
        # Nearly Gaussian components have many optima, and rounding decides which one a solver reaches. So the
        # two must be equally independent, not equal.
        principal = np.linalg.svd(signal - signal.mean(axis=1, keepdims=True), full_matrices=False)[2][: len(own)]
        own_gain, peer_gain = (dependence(principal) - dependence(sources) for sources in (own, peer))
        gains = f"mutual information falls by {own_gain:.2f} and {peer_gain:.2f} nats"
        finding = require_agreement(own_gain > 0.95 * peer_gain > 0, gains)
        note = f"{finding}; {reply['iterations']} and {iterations} iterations"
        yield Row("ICA, 61 channels for 5 minutes", "s", reply["seconds"], peer_s, 2, note=note)
        yield Row("ICA, one iteration", "ms", 1e3 * reply["seconds"] / reply["iterations"], 1e3 * peer_s / iterations)
