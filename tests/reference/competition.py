"""Writes a seeded truth and submission with scikit-learn's scores to core/study/tests/fixtures/competition.json."""

import json
from pathlib import Path

import numpy as np
from sklearn import metrics

FIXTURE = Path(__file__).parents[2] / "core/study/tests/fixtures/competition.json"


def scores(truth: np.ndarray, probabilities: np.ndarray) -> dict[str, float]:
    predicted, is_binary = probabilities.argmax(axis=1), probabilities.shape[1] == 2
    return {
        "accuracy": metrics.accuracy_score(truth, predicted),
        "balanced_accuracy": metrics.balanced_accuracy_score(truth, predicted),
        "macro_f1": metrics.f1_score(truth, predicted, average="macro"),
        "kappa": metrics.cohen_kappa_score(truth, predicted),
        "auc": metrics.roc_auc_score(truth, probabilities[:, 1] if is_binary else probabilities, multi_class="ovr"),
        "log_loss": metrics.log_loss(truth, probabilities),
    }


def case(rng: np.random.Generator, classes: int) -> dict[str, object]:
    shares = np.arange(1, classes + 1)
    truth = rng.choice(classes, 80, p=shares / shares.sum())
    # Eighths, so that there are ties and zeros.
    probabilities = rng.multinomial(8, 0.8 / classes + 0.2 * np.eye(classes)[truth]) / 8
    private = np.arange(len(truth)) % 2 == 1
    rows = [f"{row},c{label},{'private' if private[row] else 'public'}" for row, label in enumerate(truth)]
    answers = [",".join(map(str, [row, *own])) for row, own in enumerate(probabilities)]
    return {
        "truth": "\n".join(["id,label,split", *rows]),
        "submission": "\n".join([",".join(["id", *(f"p_c{label}" for label in range(classes))]), *answers]),
        "public": scores(truth[~private], probabilities[~private]),
        "private": scores(truth[private], probabilities[private]),
    }


if __name__ == "__main__":
    generator = np.random.default_rng(0)
    FIXTURE.parent.mkdir(exist_ok=True)
    FIXTURE.write_text(json.dumps([case(generator, classes) for classes in (2, 3)]) + "\n")
