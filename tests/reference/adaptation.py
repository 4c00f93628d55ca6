"""Writes the adaptation fixtures of `core/learn` from POT, pyRiemann and SciPy, on seeded simulated input."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import ot
from pyriemann.geometry.distance import pairwise_distance
from pyriemann.geometry.mean import mean_riemann
from pyriemann.geometry.tangentspace import tangent_space, untangent_space
from scipy.linalg import expm, fractional_matrix_power
from scipy.special import softmax

FIXTURES = Path(__file__).resolve().parents[2] / "core/learn/tests/fixtures"

Case = dict[str, Any]


def group_lasso(cost: np.ndarray, labels: np.ndarray, regularisation: float, weight: float) -> np.ndarray:
    """The minimum of the objective that POT documents for `sinkhorn_l1l2_gl`, by damped steps of its `sinkhorn`.

    That function's own line search leaves the entropy out, and so stops short of the minimum.
    """
    a, b = (ot.unif(size) for size in cost.shape)

    def linearised(plan: np.ndarray) -> np.ndarray:
        return cost + weight * plan / np.sqrt((labels[:, None] == labels) @ plan**2)

    def objective(plan: np.ndarray) -> float:
        return float((plan * (linearised(plan) + regularisation * np.log(plan))).sum())

    plan = start = ot.da.sinkhorn_l1l2_gl(a, labels, b, cost, regularisation, weight, numItermax=2000)
    for _ in range(300):
        plan = 0.8 * plan + 0.2 * ot.sinkhorn(a, b, linearised(plan), regularisation, numItermax=10**4, stopThr=1e-14)
    assert objective(plan) <= objective(start)
    return plan


def transport_solvers(rng: np.random.Generator) -> list[Case]:
    cases = []
    for sources, targets in [(9, 14), (12, 8)]:
        source, target = rng.normal(size=(sources, 3)).round(3), rng.normal(1, 2, size=(targets, 3)).round(3)
        labels, new = np.arange(sources) % 3, rng.normal(size=(4, 3)).round(3)
        a, b, largest = ot.unif(sources), ot.unif(targets), ot.dist(source, target).max()
        cost = ot.dist(source, target) / largest
        tight = {"numInnerItermax": 10**5, "stopInnerThr": 1e-14}
        _, log = ot.sinkhorn(a, b, cost, 0.05, numItermax=10**5, stopThr=1e-14, log=True)
        cases.append(
            {
                "source": source,
                "target": target,
                "labels": labels,
                "new": new,
                "exact": ot.emd(a, b, cost),
                "unbalanced": ot.sinkhorn_unbalanced(a, b, cost, 0.05, 0.1, numItermax=10**5, stopThr=1e-14),
                "lpl1": ot.da.sinkhorn_lpl1_mm(a, labels, b, cost, 0.05, 0.02, **tight),
                "group_lasso": group_lasso(cost, labels, 0.05, 0.1),
                "entropic_map": softmax(np.log(log["v"]) - ot.dist(new, target) / largest / 0.05, axis=1) @ target,
            }
        )
    return cases


def coral(rng: np.random.Generator) -> list[Case]:
    def power(x: np.ndarray, exponent: float) -> np.ndarray:
        return fractional_matrix_power(np.cov(x.T, bias=True) + 0.5 * np.eye(x.shape[1]), exponent).real

    cases = []
    for rows, columns in [(12, 3), (5, 8)]:
        source, target = rng.normal(size=(rows, columns)).round(3), rng.normal(1, 2, (rows + 1, columns)).round(3)
        moved = (source - source.mean(0)) @ power(source, -0.5) @ power(target, 0.5) + target.mean(0)
        cases.append({"source": source, "target": target, "moved": moved})
    return cases


def logarithms(rng: np.random.Generator) -> list[Case]:
    source, target = rng.normal(0, 0.7, (3, 10)).round(3), rng.normal(0, 0.7, (6, 10)).round(3)
    sources, targets = untangent_space(source, np.eye(4)), untangent_space(target, np.eye(4))
    weights, skew = rng.uniform(size=(2, 6)).round(3), rng.normal(0, 0.2, (4, 4))
    means = np.stack([mean_riemann(targets, tol=1e-12, maxiter=1000, sample_weight=row) for row in weights])
    rotation = expm(skew - skew.T)
    return [
        {
            "source": source,
            "target": target,
            "weights": weights,
            "distances": pairwise_distance(sources, targets, metric="riemann") ** 2,
            "means": tangent_space(means, np.eye(4)),
            "turned": tangent_space(rotation @ targets @ rotation.T, np.eye(4)),
        }
    ]


def main() -> None:
    for make in [transport_solvers, coral, logarithms]:
        text = json.dumps(make(np.random.default_rng(0)), default=np.ndarray.tolist, separators=(",", ":"))
        (FIXTURES / f"{make.__name__}.json").write_text(text + "\n")


if __name__ == "__main__":
    main()
