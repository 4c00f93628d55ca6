"""Writes the fixture of approximate entropy and electrode graphs from AntroPy, scikit-learn and NetworkX."""

import json
from pathlib import Path

import antropy
import networkx
import numpy as np
from scipy.spatial.distance import pdist
from sklearn.neighbors import kneighbors_graph

FIXTURE = Path(__file__).resolve().parents[2] / "core/eeg/tests/fixtures/graphs.json"


def main() -> None:
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(3, 200))
    signals = np.round(10 * np.stack([noise[0], noise[1].cumsum(), np.sin(np.arange(200) / 3) + 0.1 * noise[2]]), 2)
    positions = np.round(rng.normal(size=(14, 3)), 3)
    distances, pairs = pdist(positions), np.column_stack(np.triu_indices(len(positions), 1))
    ranked = pairs[np.argsort(distances)].tolist()
    connected = next(
        ranked[:count]
        for count in range(1, len(ranked))
        if len(graph := networkx.Graph(ranked[:count])) == len(positions) and networkx.is_connected(graph)
    )
    neighbours = kneighbors_graph(positions, 3).toarray()
    fixture = {
        "signals": signals.tolist(),
        "entropy": {order: [antropy.app_entropy(own, order) for own in signals] for order in (2, 3)},
        "positions": positions.tolist(),
        "nearness": np.round(distances.min() / distances, 10).tolist(),
        "strongest_fifth": sorted(ranked[: int(np.ceil(len(ranked) / 5))]),
        "connected": sorted(connected),
        "nearest_3": np.argwhere(np.triu(neighbours + neighbours.T)).tolist(),
    }
    FIXTURE.write_text(json.dumps(fixture, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
