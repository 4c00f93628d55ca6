"""Writes the fixture of `core/nets` from PyTorch and PyTorch Geometric, on seeded simulated input."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn
from torch_geometric.data import Batch, Data
from torch_geometric.nn import GCNConv, GraphConv, global_max_pool

FIXTURE = Path(__file__).resolve().parents[2] / "core/nets/tests/fixtures/networks.json"
CLASSES = 3
EDGES = [((0, 1), 1.0), ((1, 2), 0.4), ((0, 2), 0.7), ((2, 3), 0.2)]  # The fifth node has none.

Case = dict[str, Any]


@dataclass
class Peer:
    """A network, and its parameters in cogload's order. Those of one group are joined side by side."""

    modules: nn.ModuleList = field(default_factory=nn.ModuleList)
    groups: list[list[Tensor]] = field(default_factory=list)
    max_norms: list[tuple[Tensor, float]] = field(default_factory=list)
    steps: list[Callable[[Tensor], Tensor]] = field(default_factory=list)

    def add(self, *modules: nn.Module) -> None:
        for module in modules:
            self.modules.append(module)
            self.groups += [[parameter] for parameter in module.parameters()]
            self.steps.append(module)

    def __call__(self, x: Tensor) -> Tensor:
        for step in self.steps:
            x = step(x)
        return x


def graph(convolution: str, activation: str, batch_norm: bool, windows: int) -> Case:
    peer, curve = Peer(), {"gelu": nn.GELU, "relu": nn.ReLU, "tanh": nn.Tanh}[activation]
    pairs = torch.tensor([pair for pair, _ in EDGES]).T
    one = Data(
        edge_index=torch.cat([pairs, pairs.flip(0)], 1),
        edge_weight=torch.tensor([weight for _, weight in EDGES] * 2),
        num_nodes=5,
    )
    graphs = Batch.from_data_list([one] * windows)

    def finish(units: int) -> None:
        peer.add(*([nn.BatchNorm1d(units)] if batch_norm else []), curve())

    def convolve(inputs: int, units: int) -> None:
        layer = (GCNConv if convolution == "gcn_conv" else GraphConv)(inputs, units)
        peer.modules.append(layer)
        if convolution == "gcn_conv":
            peer.groups += [[layer.lin.weight], [layer.bias]]
        else:
            peer.groups += [[layer.lin_rel.weight, layer.lin_root.weight], [layer.lin_rel.bias]]
        peer.steps.append(lambda x: layer(x.reshape(-1, inputs), graphs.edge_index, graphs.edge_weight))
        finish(units)

    convolve(2, 9)
    convolve(9, 4)
    peer.steps.append(lambda x: global_max_pool(x, graphs.batch))
    peer.add(nn.Linear(4, 6))
    finish(6)
    peer.add(nn.Linear(6, CLASSES))
    own = {"convolution": convolution, "graph_units": [9, 4], "dense_units": [6], "activation": activation}
    return measure(peer, {"graph": own | {"batch_norm": batch_norm}}, windows, 5, 2)


def lstm(units: list[int], windows: int) -> Case:
    peer = Peer()

    def recur(inputs: int, size: int, first: bool, last: bool) -> int:
        layer = nn.LSTM(inputs, size, bidirectional=first, batch_first=True)
        peer.modules.append(layer)
        for input_weight, hidden_weight, bias, second_bias in layer.all_weights:
            second_bias.requires_grad_(False).zero_()  # cogload keeps their sum.
            peer.groups += [[input_weight, hidden_weight], [bias]]
        peer.steps.append(lambda x: torch.cat(list(layer(x)[1][0]), 1) if last else layer(x)[0].transpose(1, 2))
        peer.add(nn.BatchNorm1d(size * (1 + first)))
        peer.steps.append(lambda x: x if last else x.transpose(1, 2))
        return size * (1 + first)

    inputs = 2
    for index, size in enumerate(units):
        inputs = recur(inputs, size, index == 0, index == len(units) - 1)
    peer.add(nn.Linear(inputs, 4), nn.ReLU(), nn.Linear(4, CLASSES))
    return measure(peer, {"lstm": {"units": units, "dense_units": [4]}}, windows, 6, 2)


def eegnet(windows: int) -> Case:
    peer, spatial, last = Peer(), nn.Conv2d(2, 4, (3, 1), groups=2, bias=False), nn.Linear(8, CLASSES)
    peer.steps.append(lambda x: x[:, None])
    peer.add(nn.Conv2d(1, 2, (1, 8), padding="same", bias=False), nn.BatchNorm2d(2))
    peer.add(spatial, nn.BatchNorm2d(4), nn.ELU(), nn.AvgPool2d((1, 4)))
    peer.add(nn.Conv2d(4, 4, (1, 16), padding="same", groups=4, bias=False), nn.Conv2d(4, 4, 1, bias=False))
    peer.add(nn.BatchNorm2d(4), nn.ELU(), nn.AvgPool2d((1, 8)), nn.Flatten(), last)
    peer.max_norms = [(spatial.weight, 1.0), (last.weight, 0.25)]
    own = {"temporal_filters": 2, "spatial_filters": 2, "filter_samples": 8}
    return measure(peer, {"eegnet": own}, windows, 3, 70)


def listed(values: Tensor) -> list[float]:
    return [float(f"{value:.7g}") for value in values.flatten().tolist()]


def measure(peer: Peer, architecture: Case, windows: int, rows: int, columns: int) -> Case:
    parameters = [parameter for group in peer.groups for parameter in group]
    for parameter in parameters:
        parameter.data = torch.round(0.6 * torch.randn_like(parameter), decimals=3)
    x, y = torch.round(torch.randn(windows, rows, columns), decimals=2), torch.arange(windows) % CLASSES
    class_weights = torch.tensor([1.0, 2.0, 0.5])
    edges = [{"nodes": pair, "weight": weight} for pair, weight in EDGES if "graph" in architecture]

    def joined(part: Callable[[Any], Tensor]) -> list[list[float]]:
        return [listed(torch.cat([part(own) for own in group], -1)) for group in peer.groups]

    def predict() -> list[float]:
        peer.modules.eval()
        return listed(peer(x))

    case = {
        "name": json.dumps(architecture),
        "architecture": architecture,
        "problem": {"rows": rows, "columns": columns, "edges": edges, "classes": CLASSES},
        "x": listed(x),
        "y": y.tolist(),
        "class_weights": listed(class_weights),
        "parameters": joined(lambda own: own),
        "logits": predict(),
    }
    optimiser = torch.optim.Adam(parameters, lr=0.01, weight_decay=0.1)
    peer.modules.train()
    for step in range(3):
        optimiser.zero_grad()
        loss = nn.functional.cross_entropy(peer(x), y, class_weights)
        loss.backward()
        if step == 0:
            case |= {"loss": loss.item(), "gradients": joined(lambda own: own.grad)}
        optimiser.step()
        for weight, most in peer.max_norms:
            weight.data = torch.renorm(weight.data, 2, 0, most)
    return case | {"later_logits": predict()}


def main() -> None:
    torch.manual_seed(0)
    torch.set_default_dtype(torch.float64)
    cases = [
        graph("gcn_conv", "gelu", False, 35),
        graph("gcn_conv", "relu", True, 6),
        graph("graph_conv", "tanh", False, 18),
        graph("graph_conv", "gelu", True, 7),
        lstm([5, 4, 3], 19),
        lstm([3], 7),
        eegnet(5),
    ]
    FIXTURE.write_text(json.dumps(cases, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
