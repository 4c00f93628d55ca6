"""Writes the fixtures for classifiers, selectors and hypothesis tests, on seeded simulated input.

The peers are scikit-learn, imbalanced-learn, SciPy and statsmodels; Relief-F and mRMR are written out in NumPy.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
from imblearn.ensemble import BalancedRandomForestClassifier, EasyEnsembleClassifier
from numpy.typing import NDArray
from scipy import linalg, stats
from sklearn import feature_selection, metrics, naive_bayes
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import minmax_scale
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from statsmodels.stats.multitest import multipletests

FIXTURES = Path(__file__).resolve().parents[2] / "core/learn/tests/fixtures"
TRAIN, SHOWN, FEATURES = 300, 20, 8

Case = dict[str, Any]
Floats = NDArray[np.float64]
Labels = NDArray[np.int64]


def blobs(rows: int, classes: int) -> tuple[Floats, Labels]:
    """Unequal, overlapping classes with correlated features. The Rust tests make the same values."""
    state, x = 1, np.zeros((rows, FEATURES))
    y = np.minimum(np.arange(rows) % (classes + 1), classes - 1)
    for row in range(rows):
        noise = 0.0
        for feature in range(FEATURES):
            state = state * 48271 % 2147483647
            noise = noise / 2 + state / 2147483647
            x[row, feature] = noise + ((y[row] + feature) % 3) * (FEATURES - 1 - feature) / 40
    return x, y


def classifiers() -> list[Case]:
    # Our name and parameters, whether classes are weighted, and the peer.
    exact: list[tuple[str, Case, bool, Any]] = [
        ("lasso", {"c": 0.5}, True, LogisticRegression(C=0.5, l1_ratio=1, solver="saga", tol=1e-9, max_iter=10**5)),
        ("svm", {"kernel": "linear", "c": 10}, False, SVC(kernel="linear", C=10, tol=1e-6)),
        ("svm", {}, True, SVC(tol=1e-6)),
        ("svm", {"kernel": "polynomial", "gamma": 0.2, "offset": 1}, False, SVC(kernel="poly", gamma=0.2, coef0=1)),
        ("knn", {}, False, KNeighborsClassifier()),
        ("knn", {"by_distance": True, "metric": "manhattan"}, False, KNeighborsClassifier(weights="distance", p=1)),
        ("lda", {}, False, LinearDiscriminantAnalysis("lsqr", "auto")),
        ("lda", {"shrinkage": 0.3}, False, LinearDiscriminantAnalysis("lsqr", 0.3)),
        ("gaussian_bayes", {}, False, naive_bayes.GaussianNB()),
        ("multinomial_bayes", {}, False, naive_bayes.MultinomialNB()),
        ("bernoulli_bayes", {"threshold": 1}, False, naive_bayes.BernoulliNB(binarize=1)),
        ("tree", {"max_depth": 3, "min_leaf": 15}, True, DecisionTreeClassifier(max_depth=3, min_samples_leaf=15)),
        (
            "tree",
            {"criterion": "entropy", "max_depth": 2},
            False,
            DecisionTreeClassifier(criterion="entropy", max_depth=2),
        ),
    ]
    random: list[tuple[str, Any]] = [
        ("tree", DecisionTreeClassifier()),
        ("forest", RandomForestClassifier()),
        ("balanced_forest", BalancedRandomForestClassifier(sampling_strategy="all", replacement=True, bootstrap=False)),
        ("easy_ensemble", EasyEnsembleClassifier()),
        ("mlp", MLPClassifier()),
    ]
    cases = []
    for classes in [2, 3]:
        x, y = blobs(TRAIN + 2000, classes)
        for kind, params, balanced, peer in exact:
            seeded = {"random_state": 0} if "random_state" in peer.get_params() else {}
            peer.set_params(**seeded, **({"class_weight": "balanced"} if balanced else {})).fit(x[:TRAIN], y[:TRAIN])
            answers = (peer.decision_function if kind == "svm" else peer.predict_proba)(x[TRAIN:][:SHOWN])
            if answers.ndim == 1:
                answers = np.outer(answers, [-0.5, 0.5])
            case = {"kind": kind, "params": params, "classes": classes, "balanced": balanced}
            cases.append(case | {"answers": answers.round(9)})
        for kind, peer in random:
            fits = (peer.set_params(random_state=seed).fit(x[:TRAIN], y[:TRAIN]) for seed in range(3))
            accuracy = np.mean([fit.score(x[TRAIN:], y[TRAIN:]) for fit in fits])
            cases.append({"kind": kind, "params": {}, "classes": classes, "balanced": False, "accuracy": accuracy})
    return cases


def relief_f(x: Floats, y: Labels) -> Floats:
    x, shares, scores = minmax_scale(x), np.bincount(y) / len(y), np.zeros(x.shape[1])
    for row, label in enumerate(y):
        gaps = np.abs(x - x[row])
        order = np.argsort(gaps.sum(1))[1:]
        for other, share in enumerate(shares):
            near = gaps[order[y[order] == other][:10]].mean(0)
            scores += -near if other == label else near * share / (1 - shares[label])
    return scores / len(y)


def mrmr(x: Floats, y: Labels) -> list[int]:
    levels, chosen = np.digitize(stats.zscore(x), [-0.5, 0.5]).T, list[int]()

    def merit(feature: int) -> float:
        overlaps = [metrics.mutual_info_score(levels[feature], levels[other]) for other in chosen]
        return metrics.mutual_info_score(levels[feature], y) - np.mean(overlaps or [0])

    while len(chosen) < 5:
        chosen.append(max((feature for feature in range(FEATURES) if feature not in chosen), key=merit))
    return chosen


def discriminants(x: Floats, y: Labels) -> Floats:
    """With scikit-learn's shrunk covariance. Its own transform shrinks the scatter between classes too."""
    fitted = LinearDiscriminantAnalysis("lsqr", "auto").fit(x, y)
    between = np.cov(fitted.means_.T, aweights=fitted.priors_, bias=True)
    return (x - x.mean(0)) @ linalg.eigh(between, fitted.covariance_)[1][:, : -len(fitted.priors_) : -1]


def selectors() -> list[Case]:
    cases = []
    for classes in [2, 3]:
        x, y = blobs(TRAIN, classes)
        folds = [(np.arange(100, 300), np.arange(100)), (np.arange(200), np.arange(200, 300))]
        lda = LinearDiscriminantAnalysis(priors=np.full(classes, 1 / classes))
        forward = feature_selection.SequentialFeatureSelector(
            lda, n_features_to_select=4, scoring="balanced_accuracy", cv=folds
        )
        areas = [[metrics.roc_auc_score(y == label, column) for label in range(classes)] for column in x.T]
        case = {
            "classes": classes,
            "anova": np.array(feature_selection.f_classif(x, y)),
            "chi_squared": np.array(feature_selection.chi2(minmax_scale(x), y)),
            "kruskal_wallis": np.array(stats.kruskal(*(x[y == label] for label in range(classes)))),
            "mutual_information": feature_selection.mutual_info_classif(x, y, random_state=0),
            "auc": np.abs(np.array(areas) - 0.5).mean(1),
            "coefficients": np.abs(LogisticRegression(tol=1e-10).fit(x, y).coef_).mean(0) / (1 + (classes == 2)),
            "importances": RandomForestClassifier(500, random_state=0).fit(x, y).feature_importances_,
            "relief_f": relief_f(x, y),
            "mrmr": mrmr(x, y),
            "forward": forward.fit(x, y).get_support(True),
            "pca": PCA(0.8).fit_transform(x)[:5],
            "wide_pca": PCA(3).fit_transform(x[:6]),
            "lda": discriminants(x, y)[:5],
        }
        cases.append(case)
    return cases


def outcome(result: Any) -> list[float]:
    interval = list(result.confidence_interval()) if hasattr(result, "confidence_interval") else []
    return [result.statistic, result.pvalue, *interval]


def hypotheses() -> list[Case]:
    rng, cases = np.random.default_rng(0), []
    # Whole numbers give ties and zeros; the sizes lie on both sides of each switch to an approximation.
    for size, decimals in [(5, 4), (8, 0), (9, 4), (13, 0), (14, 0), (50, 4), (51, 4)]:
        a, b, c = (2 * rng.normal(size=(3, size)) + [[0], [1], [1.5]]).round(decimals)
        d = np.r_[c, 0.123, 3.21]
        ratio = np.sqrt((1 / size) / (1 / size + 0.25)) * stats.ttest_rel(a, b).statistic
        gap = abs(np.subtract(*stats.rankdata([a, b, c], axis=0).mean(1)[:2])) * np.sqrt(size)
        case = {
            "samples": [a, b, c, d],
            "paired_t": outcome(stats.ttest_rel(a, b)),
            "corrected_t": [ratio, 2 * stats.t.sf(abs(ratio), size - 1)],
            "welch_t": outcome(stats.ttest_ind(a, d, equal_var=False)),
            "wilcoxon": outcome(stats.wilcoxon(a, b)),
            "mann_whitney": outcome(stats.mannwhitneyu(a, d)),
            "kruskal_wallis": outcome(stats.kruskal(a, b, d)),
            "friedman": outcome(stats.friedmanchisquare(a, b, c)),
            "nemenyi": [stats.studentized_range.sf(gap, 3, np.inf)],
            "critical_difference": [stats.studentized_range.isf(0.05, 3, np.inf) / np.sqrt(size)],
            "pearson": outcome(stats.pearsonr(a, a + b)),
            "spearman": outcome(stats.spearmanr(a, a + b)),
        }
        for name, other, kind in [("paired_permutation", b, "samples"), ("unpaired_permutation", d, "independent")]:
            case[name] = outcome(
                stats.permutation_test(
                    (a, other),
                    lambda x, y, axis: x.mean(axis) - y.mean(axis),
                    permutation_type=kind,
                    n_resamples=50_000,
                    rng=rng,
                )
            )
        cases.append(case)
    return cases


def corrections() -> list[Case]:
    p = [0.01, 0.04, 0.03, 0.005, 0.04, 0.6, 0.0]
    methods = {"bonferroni": "bonferroni", "holm": "holm", "fdr": "fdr_bh"}
    return [{"p": p, "method": ours, "adjusted": multipletests(p, method=peer)[1]} for ours, peer in methods.items()]


if __name__ == "__main__":
    for make in [classifiers, selectors, hypotheses, corrections]:
        text = json.dumps(make(), default=np.ndarray.tolist, separators=(",", ":"))
        (FIXTURES / f"{make.__name__}.json").write_text(text + "\n")
