"""Each classifier on one thread beside scikit-learn: a fit on 1,000 simulated rows of 60 features, then 1,000 answers.

The peer's support vector machines give no probabilities, which would cost them five more fits.
"""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from harness import Bench, Row, fastest, load, require_agreement, save
from imblearn.ensemble import BalancedRandomForestClassifier, EasyEnsembleClassifier
from sklearn import naive_bayes
from sklearn.datasets import make_classification
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import minmax_scale
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from threadpoolctl import threadpool_limits

PEERS = {
    "logistic L2": LogisticRegression(),
    "logistic L1": LogisticRegression(l1_ratio=1, solver="liblinear", intercept_scaling=10, random_state=0),
    "svm linear": SVC(kernel="linear"),
    "svm rbf": SVC(),
    "svm polynomial": SVC(kernel="poly"),
    "knn": KNeighborsClassifier(),
    "lda": LinearDiscriminantAnalysis("lsqr", "auto"),
    "gaussian_bayes": naive_bayes.GaussianNB(),
    "multinomial_bayes": naive_bayes.MultinomialNB(),
    "bernoulli_bayes": naive_bayes.BernoulliNB(binarize=0.5),
    "tree": DecisionTreeClassifier(random_state=0),
    "forest": RandomForestClassifier(random_state=0),
    "balanced_forest": BalancedRandomForestClassifier(random_state=0),
    "easy_ensemble": EasyEnsembleClassifier(random_state=0),
    "mlp": MLPClassifier(random_state=0),
}


def compare(bench: Bench) -> Iterator[Row]:
    rows, labels = make_classification(2000, 60, n_informative=15, weights=[0.6], flip_y=0.05, random_state=0)
    (x, new), (y, truth), folder = np.split(minmax_scale(rows), 2), np.split(labels, 2), bench.folder()
    for name, array in [("x", x), ("y", y), ("new", new)]:
        save(folder, name, array)
    ours = bench.kernel("classifiers", folder)

    def fit_and_predict(peer: Any) -> np.ndarray:
        return peer.fit(x, y).predict(new)

    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for name, peer in PEERS.items():
            predicted, peer_s = fastest(bench.repeats, partial(fit_and_predict, peer))
            own, theirs = (load(folder, name).argmax(1) == truth).mean(), (predicted == truth).mean()
            # Only less accuracy could be the price of speed.
            note = require_agreement(own > theirs - 0.03, f"accuracy {own:.1%} against {theirs:.1%}")
            yield Row(f"classifier: {name}", "ms", 1e3 * ours[name], 1e3 * peer_s, least_ratio=1, note=note)
