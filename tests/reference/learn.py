"""Writes the fixtures of `core/learn` from pyRiemann, scikit-learn, POT and SciPy, on seeded simulated input."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import ot
from numpy.typing import NDArray
from pyriemann.estimation import Covariances
from pyriemann.geometry.mean import mean_riemann
from pyriemann.geometry.tangentspace import tangent_space
from scipy import stats
from sklearn import metrics
from sklearn.calibration import _SigmoidCalibration
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.utils.class_weight import compute_sample_weight

FIXTURES = Path(__file__).resolve().parents[2] / "core/learn/tests/fixtures"

Case = dict[str, Any]
Floats = NDArray[np.float64]
Labels = NDArray[np.int64]


def labelled(rng: np.random.Generator, counts: list[int], features: int) -> tuple[Floats, Labels]:
    """Overlapping classes of the given sizes, rounded to keep the files small."""
    y = rng.permutation(np.repeat(np.arange(len(counts)), counts))
    centres = 0.7 * rng.normal(size=(len(counts), features))
    return (1 + centres[y] + rng.normal(size=(len(y), features))).round(3), y


def spd(rng: np.random.Generator) -> list[Case]:
    cases = []
    for windows, channels, spread in [(11, 6, 1.5), (3, 19, 0.5)]:
        sources = rng.normal(size=(windows, channels, 200)) * rng.lognormal(0, spread, (windows, channels, 1))
        mixing = rng.normal(size=(channels, channels)) + 0.3 * rng.normal(size=(windows, channels, channels))
        matrices = Covariances("oas").transform(mixing @ sources).round(4)
        mean = mean_riemann(matrices, tol=1e-12, maxiter=1000)
        cases.append({"matrices": matrices, "mean": mean, "tangents": tangent_space(matrices, mean)})
    return cases


def scale(rng: np.random.Generator) -> list[Case]:
    x = np.column_stack([rng.normal(size=(12, 3)) * [1, 1e4, 1e-6] + [0, 1e6, 0], np.full(12, 0.1), np.zeros(12)])
    new = x[:3] * 1.5 + [1, 1, 0, 1, 1]
    standard, min_max = StandardScaler().fit(x), MinMaxScaler().fit(x)
    return [{"x": x, "new": new, "standard": standard.transform(new), "min_max": min_max.transform(new)}]


def logistic(rng: np.random.Generator) -> list[Case]:
    cases = []
    for counts, features in [([28, 12], 5), ([20, 12, 8], 4), ([8, 4], 30), ([5, 3, 4, 2], 25)]:
        x, y = labelled(rng, counts, features)
        new = (1 + rng.normal(size=(4, features))).round(3)
        fits = []
        for c, balanced in [(1e-3, True), (0.1, False), (1.0, True), (100.0, False)]:
            weights = "balanced" if balanced else None
            model = LogisticRegression(C=c, class_weight=weights, solver="newton-cg", tol=1e-10).fit(x, y)
            fits.append({"c": c, "balanced": balanced, "probabilities": model.predict_proba(new)})
        cases.append({"x": x, "y": y, "classes": len(counts), "new": new, "fits": fits})
    return cases


def ordinal(rng: np.random.Generator) -> list[Case]:
    cases = []
    for counts, features, c in [([20, 12, 8], 4, 0.1), ([5, 3, 4, 2], 25, 2.0)]:
        x, y = labelled(rng, counts, features)
        slopes = Ridge(1 / c).fit(x, y, compute_sample_weight("balanced", y)).coef_
        cases.append({"x": x, "y": y, "classes": len(counts), "c": c, "slopes": slopes})
    return cases


def platt(rng: np.random.Generator) -> list[Case]:
    cases = []
    for counts, margin in [([30, 10], 1), ([12, 8], 20), ([20, 12, 8], 1)]:
        y = np.repeat(np.arange(len(counts)), counts)
        decisions = (margin * np.eye(len(counts))[y] + rng.normal(size=(len(y), len(counts)))).round(3)
        weights = compute_sample_weight("balanced", y)
        scores = decisions if len(counts) > 2 else np.diff(decisions) * [-1, 1]
        # What CalibratedClassifierCV(method="sigmoid") fits to each class's decision values.
        sigmoids = np.column_stack(
            [_SigmoidCalibration().fit(s, (y == k).astype(int), weights).predict(s) for k, s in enumerate(scores.T)]
        )
        cases.append({"decisions": decisions, "y": y, "probabilities": sigmoids / sigmoids.sum(1, keepdims=True)})
    return cases


def transport(rng: np.random.Generator) -> list[Case]:
    cases = []
    for regularisation in [0.1, 0.01, 0.001]:
        source, target = rng.normal(size=(11, 3)).round(3), rng.normal(1, 2, size=(17, 3)).round(3)
        new = rng.normal(size=(5, 3)).round(3)
        model = ot.da.SinkhornTransport(
            regularisation, method="sinkhorn_log", max_iter=10**6, tol=1e-13, norm="max", out_of_sample_map="ferradans"
        )
        model.fit(Xs=source, Xt=target)
        points = {"source": source, "target": target, "new": new}
        moved = {"moved_source": model.transform(Xs=source), "moved_new": model.transform(Xs=new)}
        cases.append({"regularisation": regularisation, "plan": model.coupling_, **points, **moved})
    return cases


def scores(rng: np.random.Generator) -> list[Case]:
    cases = []
    # The last case has a class that is only predicted and one that occurs nowhere.
    for classes, in_truth, in_predictions in [(2, 2, 2), (3, 3, 2), (4, 4, 4), (5, 3, 4)]:
        truth = rng.integers(in_truth, size=40)
        votes = rng.integers(1, 4, size=(40, classes)) + np.eye(classes)[truth]
        probabilities = (votes / votes.sum(1, keepdims=True)).round(3)
        predicted = probabilities[:, :in_predictions].argmax(1)
        precision, recall, f1, _ = metrics.precision_recall_fscore_support(
            truth, predicted, labels=range(classes), zero_division=0
        )
        case = {
            "truth": truth,
            "predicted": predicted,
            "probabilities": probabilities,
            "counts": metrics.confusion_matrix(truth, predicted, labels=range(classes)),
            "accuracy": metrics.accuracy_score(truth, predicted),
            "balanced_accuracy": metrics.balanced_accuracy_score(truth, predicted),
            "precision": precision,
            "recall": recall,
            "f1": f1,
            "macro_f1": metrics.f1_score(truth, predicted, average="macro"),
            "kappa": metrics.cohen_kappa_score(truth, predicted),
            "auc": np.mean([metrics.roc_auc_score(truth == k, probabilities[:, k]) for k in range(in_truth)]),
        }
        cases.append(case)
    return cases


def bootstrap(rng: np.random.Generator) -> list[Case]:
    values = rng.beta(5, 2, size=18).round(3)
    cases = []
    for level in [0.8, 0.95]:
        result = stats.bootstrap(
            (values,), np.mean, n_resamples=400_000, confidence_level=level, method="percentile", rng=rng
        )
        cases.append({"values": values, "level": level, "interval": list(result.confidence_interval)})
    return cases


def main() -> None:
    for make in [spd, scale, logistic, ordinal, platt, transport, scores, bootstrap]:
        text = json.dumps(make(np.random.default_rng(0)), default=np.ndarray.tolist, separators=(",", ":"))
        (FIXTURES / f"{make.__name__}.json").write_text(text + "\n")


if __name__ == "__main__":
    main()
