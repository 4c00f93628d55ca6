"""A whole competition on SAM 40 with three teams, checked against scikit-learn: competition.py DATASET.

The server's address is in $URL, and a member's key in $KEY.
"""

import csv
import io
import os
import sys
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import edfio
import httpx
import numpy as np
from scipy.signal import welch
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

LIMIT = 3
Rows = list[dict[str, str]]


def client(key: str) -> httpx.Client:
    headers = {"Authorization": f"Bearer {key}"}
    return httpx.Client(base_url=os.environ["URL"], headers=headers, timeout=600, trust_env=False)


def body(reply: httpx.Response) -> Any:
    assert reply.is_success, reply.text
    return reply.json()


def rows(content: bytes) -> Rows:
    return list(csv.DictReader(io.StringIO(content.decode())))


def as_csv(answers: dict[str, str]) -> str:
    return "id,label\n" + "".join(f"{name},{label}\n" for name, label in answers.items())


def finish(organiser: httpx.Client, job: str) -> None:
    while (state := body(organiser.get(f"/v1/jobs/{job}")))["state"] in ("queued", "running"):
        time.sleep(0.2)
    assert state["state"] == "succeeded", state["error"]


def upload(organiser: httpx.Client, root: Path) -> str:
    dataset: str = body(organiser.post("/v1/datasets", json={"name": root.name}))["id"]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for file in root.rglob("*"):
            archive.write(file, file.relative_to(root))
    body(organiser.put(f"/v1/datasets/{dataset}/files/all.zip", content=packed.getvalue()))
    body(organiser.post(f"/v1/datasets/{dataset}/versions", json={}))
    return dataset


def log_spectra(content: bytes) -> np.ndarray:
    """One row for each 4 s."""
    signals = edfio.read_edf(content).signals
    data, rate = np.array([signal.data for signal in signals]), int(signals[0].sampling_frequency)
    windows = np.stack(
        [data[:, start : start + 4 * rate] for start in range(0, data.shape[1] - 4 * rate + 1, 4 * rate)]
    )
    return np.log(welch(windows, rate, nperseg=rate // 4)[1][..., 1:8]).reshape(len(windows), -1)


def own_model(data: zipfile.ZipFile) -> dict[str, str]:
    """What a team might do with the download."""
    training, tests, answers = rows(data.read("recordings.csv")), rows(data.read("test.csv")), {}
    for subject in {row["subject"] for row in tests}:
        known = [(log_spectra(data.read(row["file"])), row["label"]) for row in training if row["subject"] == subject]
        model = make_pipeline(StandardScaler(), LogisticRegression())
        model.fit(np.vstack([x for x, _ in known]), [label for x, label in known for _ in x])
        for row in (row for row in tests if row["subject"] == subject):
            answers[row["id"]] = model.predict(log_spectra(data.read(row["file"])))[0]
    return answers


def check_board(board: Any, truth: Rows, answers: dict[str, dict[str, str]]) -> None:
    def expected(team: str, subject: str | None = None) -> float:
        own = [row for row in truth if row["split"] == board["split"] and subject in (None, row["subject"])]
        return float(balanced_accuracy_score([row["label"] for row in own], [answers[team][row["id"]] for row in own]))

    scores = [place["score"] for place in board["items"]]
    assert len(scores) == len(answers) and scores == sorted(scores, reverse=True)
    for place in board["items"]:
        assert abs(place["score"] - expected(place["team"])) < 1e-12 and len(place["subjects"]) == 12
        assert all(abs(own["score"] - expected(place["team"], own["subject"])) < 1e-12 for own in place["subjects"])
        print(board["split"], {key: place[key] for key in ("team", "score", "interval", "chance_limit", "better_than")})


def seen_by(team: httpx.Client, cup: str) -> list[tuple[int, bytes]]:
    """Everything that a team can read, besides the data, which was written before."""
    routes = ["", "/truth", "/teams", "/submissions"]
    routes += [f"/submissions/{own['id']}" for own in body(team.get(f"{cup}/submissions"))["items"]]
    routes += [f"/leaderboard{kind}?split={split}" for kind in ("", ".csv") for split in ("public", "private")]
    return [(reply.status_code, reply.content) for reply in (team.get(cup + route) for route in routes)]


def main(root: Path) -> None:
    organiser, day = client(os.environ["KEY"]), time.gmtime().tm_yday
    rules = {"name": "SAM 40", "metric": "balanced_accuracy", "daily_limit": LIMIT}
    cup = "/v1/competitions/" + body(organiser.post("/v1/competitions", json=rules))["id"]
    finish(organiser, body(organiser.post(f"{cup}/data", json={"dataset": upload(organiser, root)}))["id"])
    names = ("guess", "spectra", "recipe")
    teams = {name: client(body(organiser.post(f"{cup}/teams", json={"name": name}))["key"]) for name in names}

    data = zipfile.ZipFile(io.BytesIO(teams["spectra"].get(f"{cup}/data").content))
    answers = {"guess": {row["id"]: row["label"] for row in rows(data.read("sample_submission.csv"))}}
    answers["spectra"] = own_model(data)
    body(teams["spectra"].post(f"{cup}/submissions", content=as_csv(answers["spectra"])))
    body(teams["recipe"].post(f"{cup}/submissions", json={"recipe": "riemann"}))
    job = body(organiser.get(f"{cup}/submissions"))["items"][0]["job"]
    finish(organiser, job)
    assert teams["recipe"].get(f"/v1/jobs/{job}/files/submission.csv").status_code == 401
    shares = {row.pop("id"): row for row in rows(organiser.get(f"/v1/jobs/{job}/files/submission.csv").content)}
    answers["recipe"] = {name: max(own, key=lambda key: float(own[key]))[2:] for name, own in shares.items()}

    def guess(_: int) -> int:
        return teams["guess"].post(f"{cup}/submissions", content=as_csv(answers["guess"])).status_code

    with ThreadPoolExecutor(12) as pool:
        statuses = sorted(pool.map(guess, range(12)))
    assert statuses == [201] * LIMIT + [429] * (12 - LIMIT) or day != time.gmtime().tm_yday, statuses

    original = organiser.get(f"{cup}/truth").content
    truth = rows(original)
    check_board(body(teams["guess"].get(f"{cup}/leaderboard")), truth, answers)

    # If other private labels change nothing that a team can read, then nothing reveals them or their scores.
    before = [seen_by(team, cup) for team in teams.values()]
    altered = [row | {"label": truth[0]["label"]} if row["split"] == "private" else row for row in truth]
    lines = [",".join(truth[0]), *(",".join(row.values()) for row in altered)]
    body(organiser.put(f"{cup}/truth", content="\n".join(lines)))
    assert [seen_by(team, cup) for team in teams.values()] == before or day != time.gmtime().tm_yday
    assert teams["guess"].get(f"{cup}/truth").status_code == 403
    assert sorted({name.split("/")[0] for name in data.namelist()}) == [
        "recordings.csv",
        "sample_submission.csv",
        "test",
        "test.csv",
        "train",
    ]
    body(organiser.put(f"{cup}/truth", content=original))

    body(organiser.post(f"{cup}/close"))
    check_board(body(teams["guess"].get(f"{cup}/leaderboard?split=private")), truth, answers)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
