"""Networks on one thread, beside PyTorch (Geometric) and Optuna, on simulated windows of the thesis's size.

The peer repeats the trials that cogload's search proposed, so both train the same networks. Times are CPU seconds;
ours include starting the process and reading the input, and the peer's leave out its imports.
"""

import json
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import optuna
import torch
from harness import Bench, Row, require_agreement, run, save
from torch import Tensor, nn
from torch_geometric.data import Batch, Data
from torch_geometric.loader import DataLoader
from torch_geometric.nn import GCNConv, global_max_pool

NODES, WINDOWS, CLASSES = 61, 444, 3
# The thesis has 500. The time of an epoch does not depend on how many there are.
SEARCH_EPOCHS = 10
LSTM_BATCHES, LSTM_EPOCHS = 8, 3

Part = tuple[np.ndarray, np.ndarray]


def windows(rng: np.random.Generator, count: int, features: int) -> Part:
    y = np.arange(count) % CLASSES
    x = rng.normal(0.4, 0.15, size=(count, NODES, features))
    x[:, :, 0] += 0.3 * y[:, None]
    return x, y


def strongest_edges(rng: np.random.Generator) -> np.ndarray:
    points, (first, second) = rng.normal(size=(NODES, 3)), np.triu_indices(NODES, 1)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    weights = 1 / np.linalg.norm(points[first] - points[second], axis=1)
    kept = np.argsort(-weights)[: round(0.06 * len(weights))]
    return np.column_stack([first, second, weights / weights.max()])[kept]


def ours(bench: Bench, kernel: str, parts: list[Part], **arrays: np.ndarray) -> tuple[list[Any], float]:
    folder = bench.folder()
    for name, (x, y) in zip(["training", "validation"], parts, strict=True):
        arrays |= {f"{name}_x": x, f"{name}_y": y}
    for name, array in arrays.items():
        save(folder, name, array)
    usages = [run([bench.kernels, kernel, folder], {"RAYON_NUM_THREADS": "1"}) for _ in range(bench.repeats)]
    return json.loads(usages[0].stdout)["trials"], min(usage.cpu_s for usage in usages)


class GraphNetwork(nn.Module):
    def __init__(self, settings: dict[str, Any]) -> None:
        super().__init__()
        own = settings["architecture"]["graph"]
        curve = {"gelu": nn.GELU, "relu": nn.ReLU, "tanh": nn.Tanh}[own["activation"]]
        graph = [4, *own["graph_units"]]
        dense = [graph[-1], *own["dense_units"]]
        self.curve, self.convolutions = curve(), nn.ModuleList(map(GCNConv, graph, graph[1:]))
        hidden = [part for layer in map(nn.Linear, dense, dense[1:]) for part in (layer, curve())]
        self.head = nn.Sequential(nn.Dropout(settings["dropout"]), *hidden, nn.Linear(dense[-1], CLASSES))

    def forward(self, graphs: Batch) -> Tensor:
        x = graphs.x
        for convolution in self.convolutions:
            x = self.curve(convolution(x, graphs.edge_index, graphs.edge_weight))
        return self.head(global_max_pool(x, graphs.batch))


def peer_search(parts: list[Part], edges: np.ndarray, trials: list[Any]) -> list[float]:
    pairs, weights = torch.tensor(edges[:, :2].T).long(), torch.tensor(edges[:, 2]).float()
    shared = {"edge_index": torch.cat([pairs, pairs.flip(0)], 1), "edge_weight": weights.repeat(2)}
    training, validation = (
        [Data(x=torch.tensor(own).float(), y=int(label), **shared) for own, label in zip(x, y, strict=True)]
        for x, y in parts
    )
    # Collated once, which is faster than the usual second loader.
    held_out = list(DataLoader(validation, 64))

    def objective(trial: optuna.Trial) -> float:
        settings = trials[trial.number]["settings"]
        rate = trial.suggest_float("learning_rate", 1e-4, 1e-2, log=True)
        model, losses = GraphNetwork(settings), []
        optimiser = torch.optim.Adam(model.parameters(), rate, weight_decay=settings["weight_decay"])
        for _ in range(SEARCH_EPOCHS):
            model.train()
            for graphs in DataLoader(training, settings["batch"], shuffle=True):
                optimiser.zero_grad()
                nn.functional.cross_entropy(model(graphs), graphs.y).backward()
                optimiser.step()
            model.eval()
            with torch.no_grad():
                total = sum(nn.functional.cross_entropy(model(own), own.y, reduction="sum") for own in held_out)
            losses.append(float(total) / len(validation))
        return min(losses)

    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0))
    for trial in trials:
        study.enqueue_trial({"learning_rate": trial["settings"]["learning_rate"]})
    study.optimize(objective, len(trials))
    return [trial.value for trial in study.trials]


class Lstm(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.ModuleList([nn.LSTM(6, 256, bidirectional=True), nn.LSTM(512, 128), nn.LSTM(128, 64)])
        self.norms = nn.ModuleList([nn.BatchNorm1d(512), nn.BatchNorm1d(128)])
        self.head = nn.Sequential(nn.BatchNorm1d(64), nn.Linear(64, 16), nn.ReLU(), nn.Linear(16, CLASSES))

    def forward(self, x: Tensor) -> Tensor:
        x = nn.functional.dropout(self.layers[0](x.transpose(0, 1))[0], 0.2)
        for norm, layer in zip(self.norms, self.layers[1:], strict=True):
            x = layer(norm(x.flatten(0, 1)).view_as(x))[0]
        return self.head(x[-1])


def peer_lstm(part: Part) -> tuple[float, float]:
    """The last epoch's mean loss, and the CPU seconds."""
    model, x, y = Lstm(), torch.tensor(part[0]).float(), torch.tensor(part[1])
    optimiser, losses = torch.optim.Adam(model.parameters(), 0.001, fused=True), []
    start = time.process_time()
    for _ in range(LSTM_EPOCHS):
        for rows in torch.randperm(len(y)).split(32):
            optimiser.zero_grad()
            loss = nn.functional.cross_entropy(model(x[rows]), y[rows])
            loss.backward()
            optimiser.step()
            losses.append(loss.item())
    return float(np.mean(losses[-LSTM_BATCHES:])), time.process_time() - start


def require_like_learning(what: str, our_loss: float, peer_loss: float) -> str:
    """Initial weights and batches differ, so the losses are only alike. Guessing gives 1.10."""
    is_alike = abs(our_loss - peer_loss) < 0.25 and max(our_loss, peer_loss) < 0.95
    return require_agreement(is_alike, f"{what} {our_loss:.2f} against {peer_loss:.2f}")


def compare(bench: Bench) -> Iterator[Row]:
    torch.set_num_threads(1)
    torch.manual_seed(0)
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    rng = np.random.default_rng(0)

    parts, edges = [windows(rng, WINDOWS, 4) for _ in range(2)], strongest_edges(rng)
    trials, ours_s = ours(bench, "graph_search", parts, edges=edges, epochs=np.array([SEARCH_EPOCHS]))
    start = time.process_time()
    peer_loss = float(np.mean(peer_search(parts, edges, trials)))
    peer_s = time.process_time() - start
    our_loss = float(np.mean([min(validation for _, validation in trial["losses"]) for trial in trials]))
    note = require_like_learning("mean validation loss", our_loss, peer_loss)
    yield Row(f"graph search, 20 trials of {SEARCH_EPOCHS} epochs", "CPU s", ours_s, peer_s, least_ratio=3, note=note)

    parts, steps = [windows(rng, count, 6) for count in (32 * LSTM_BATCHES, 1)], LSTM_BATCHES * LSTM_EPOCHS
    (trial,), ours_s = ours(bench, "lstm", parts, epochs=np.array([LSTM_EPOCHS]))
    peer_loss, peer_s = min((peer_lstm(parts[0]) for _ in range(bench.repeats + 1)), key=lambda own: own[1])
    our_loss = trial["losses"][-1][0]
    note = require_like_learning("training loss", our_loss, peer_loss)
    yield Row("LSTM training step", "CPU ms", 1e3 * ours_s / steps, 1e3 * peer_s / steps, least_ratio=1, note=note)
