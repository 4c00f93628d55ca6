"""Writes the values that the classical feature families are tested against, on seeded simulated input."""

import json

import feature_peers as peers
import numpy as np
from eeg_signals import FIXTURES, Case, digits, simulated


def catalogue() -> list[Case]:
    rng = np.random.default_rng(0)
    inputs = [(rng.lognormal(size=30), 1), (rng.normal(size=150).cumsum(), 1), (rng.normal(size=101).round(1), 50)]
    cases = []
    for series, rate in inputs:
        features = peers.catalogue(series.round(4), rate)
        values = dict(zip(features, digits(np.array(list(features.values())), 12), strict=True))
        cases.append({"series": digits(series.round(4)), "rate": rate, "features": values})
    return cases


def measures() -> list[Case]:
    cases = []
    for family, measure in peers.FAMILIES.items():
        whole, framed = measure(simulated(1000), 250), peers.aggregates(family, simulated(1024), 128, 2)
        cases.append({"family": family, "rate": 250, "samples": 1000, "frame": None, "values": digits(whole)})
        cases.append({"family": family, "rate": 128, "samples": 1024, "frame": 2, "values": digits(framed)})
    return cases


def ddtf() -> list[Case]:
    cases = []
    for average in [False, True]:
        data = simulated(768)
        flows, order = peers.ddtf(len(data) * data - data.sum(0) if average else data, 128, 15)
        cases.append({"average": average, "order": order, "values": digits(flows)})
    return cases


def index() -> list[Case]:
    return [{"values": digits(peers.alpha_over_theta(simulated(1280), 128, [3, 4], [0, 1]))}]


if __name__ == "__main__":
    for make in [catalogue, measures, ddtf, index]:
        (FIXTURES / f"{make.__name__}.json").write_text(json.dumps(make(), separators=(",", ":")) + "\n")
