"""ICA against python-picard and ASR against asrpy, on 61 channels for 5 minutes at 250 Hz, on one thread.

No public recording here is that large, so the signal is put together from real ones: the caps of four pairs of
`eegmat` subjects side by side, with simulated blinks for ASR to remove.
"""

from collections.abc import Iterator

import numpy as np
from cleaning_peers import eegmat, least_correlation, match, ours, peer_asr, peer_ica, with_blinks
from harness import Bench, Row, fastest, require_agreement
from threadpoolctl import threadpool_limits

RATE, CHANNELS, SAMPLES, TOLERANCE = 250, 61, 75_000, 1e-5


def large_signal(bench: Bench) -> np.ndarray:
    def prepared(subject: int) -> np.ndarray:
        return eegmat(bench, subject).filter(1, None).resample(RATE).get_data(units="uV")

    caps = [np.hstack([prepared(first), prepared(first + 1)])[:, :SAMPLES] for first in range(0, 8, 2)]
    return with_blinks(np.vstack(caps)[:CHANNELS], RATE, np.exp(-np.arange(CHANNELS) / 6))


def compare(bench: Bench) -> Iterator[Row]:
    signal = large_signal(bench)
    with threadpool_limits(1):
        own, reply, _ = ours(bench, signal, RATE, "asr")
        peer, peer_s = fastest(1, lambda: peer_asr(signal, RATE))
        least = least_correlation(own, peer)
        note = require_agreement(least > 0.95, f"least r = {least:.3f}; {reply['changed']:.0%} of samples rebuilt")
        yield Row("ASR, 61 channels for 5 minutes", "s", reply["seconds"], peer_s, 5, note=note)

        own, reply, _ = ours(bench, signal, RATE, "ica", "extended_infomax", str(TOLERANCE))
        (peer, iterations), peer_s = fastest(1, lambda: peer_ica(signal, len(own), "extended_infomax", TOLERANCE))
        # Components that are nearly Gaussian have many optima, and rounding decides which one a solver reaches.
        alike = int((match(own, peer)[1] > 0.99).sum())
        finding = require_agreement(alike >= len(own) / 4, f"{alike} of {len(own)} components with r > 0.99")
        note = f"{finding}; {reply['iterations']} and {iterations} iterations"
        yield Row("ICA, 61 channels for 5 minutes", "s", reply["seconds"], peer_s, 2, note=note)
        yield Row("ICA, one iteration", "ms", 1e3 * reply["seconds"] / reply["iterations"], 1e3 * peer_s / iterations)
