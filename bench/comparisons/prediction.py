"""A 60 s, 19-channel EDF file scored over HTTP, against the same work in a warm Python process."""

import csv
import http.client
import json
import os
import subprocess
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np
import psutil
from harness import Bench, Row, require_agreement, run
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy.signal import butter, sosfiltfilt, welch
from sklearn.calibration import CalibratedClassifierCV
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

FILTERS = [butter(4, band, "band", fs=250, output="sos") for band in [(4, 8), (8, 13), (13, 20), (20, 30)]]
BASELINE_WINDOWS, TOUCHED_WINDOWS = 19, 20
MODEL = "/v1/models/workload/versions/1"
ADMIN_KEY = "the-admin-key-of-a-benchmark"


def measure(path: Path) -> tuple[np.ndarray, float]:
    """Bands x windows x channels x channels, and the engagement index."""
    raw = mne.io.read_raw_edf(path, exclude=["EEG A2-A1", "ECG ECG"], preload=True)
    moving = np.flatnonzero(np.diff(raw.get_data()).any(axis=0))
    signal = raw.crop(0, raw.times[moving[-1] + 1]).filter(1, 40).resample(250, method="polyphase").get_data(units="uV")

    def windows(x: np.ndarray) -> np.ndarray:
        return np.stack([x[:, start : start + 1000] for start in range(0, x.shape[1] - 999, 500)])

    power = welch(windows(signal), 250, nperseg=250)[1].sum(axis=1)
    engagement = np.median(power[:, 12:30].sum(axis=1) / power[:, 4:12].sum(axis=1))
    return np.stack([Covariances("oas").transform(windows(sosfiltfilt(sos, signal))) for sos in FILTERS]), engagement


def calibrate(rest: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    spaces = [TangentSpace().fit(band[:BASELINE_WINDOWS]) for band in rest]
    return lambda bands: np.hstack([space.transform(band) for space, band in zip(spaces, bands, strict=True)])


def peer(dataset: Path, rows: list[dict[str, str]], rest: Path, posted: Path) -> Callable[[], tuple[np.ndarray, float]]:
    parts, labels, subjects = [], [], []
    for subject in sorted({row["subject"] for row in rows}):
        own = {row["label"]: measure(dataset / row["file"])[0] for row in rows if row["subject"] == subject}
        vectors = calibrate(own["rest"])
        for label, bands in ((0, own["rest"][:, TOUCHED_WINDOWS:]), (1, own["arithmetic"])):
            parts.append(vectors(bands))
            labels += [label] * bands.shape[1]
            subjects += [subject] * bands.shape[1]
    x, y = np.vstack(parts), np.array(labels)
    folds = list(GroupKFold(5).split(x, y, subjects))
    classifier = make_pipeline(StandardScaler(), LogisticRegression(C=0.001, class_weight="balanced", max_iter=300))
    model = CalibratedClassifierCV(classifier, cv=folds, ensemble=False)
    model.fit(x, y, sample_weight=(len(y) / 2 / np.bincount(y))[y])
    vectors = calibrate(measure(rest)[0])

    def score() -> tuple[np.ndarray, float]:
        bands, engagement = measure(posted)
        return model.predict_proba(vectors(bands))[:, 1], engagement

    return score


class Connection:
    def __init__(self, url: str, key: str) -> None:
        self.url, self.key, self.http = url, key, http.client.HTTPConnection(url.removeprefix("http://"))

    def ask(self, route: str, body: bytes | dict[str, Any] | None = None) -> Any:
        content = json.dumps(body).encode() if isinstance(body, dict) else body
        self.http.request("GET" if body is None else "POST", route, content, {"Authorization": f"Bearer {self.key}"})
        reply = self.http.getresponse()
        answer = json.load(reply)
        if reply.status >= 300:
            raise RuntimeError(f"{route}: {answer}")
        return answer


@contextmanager
def serve(bench: Bench) -> Iterator[tuple[Connection, psutil.Process]]:
    command = [bench.cogload, "serve", "--listen", "127.0.0.1:0", "--data", bench.folder(), "--admin-key", ADMIN_KEY]
    with psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            admin = Connection(server.stdout.readline().split()[-1], ADMIN_KEY)
            lab = admin.ask("/v1/labs", {"name": "bench"})["id"]
            key = admin.ask(f"/v1/labs/{lab}/keys", {"name": "bench", "role": "owner"})["key"]
            yield Connection(admin.url, key), server
        finally:
            server.terminate()


def milliseconds(work: Callable[[], object], count: int) -> list[float]:
    times = []
    for _ in range(count):
        start = time.perf_counter()
        work()
        times.append(1000 * (time.perf_counter() - start))
    return times


def percentiles(name: str, ours: list[float], theirs: list[float], least: float | None, note: str) -> Iterator[Row]:
    yield Row(f"{name}, p50", "ms", float(np.median(ours)), float(np.median(theirs)), least, note=note)
    yield Row(f"{name}, p99", "ms", float(np.percentile(ours, 99)), note=f"of {len(ours)} requests")


def compare(bench: Bench) -> Iterator[Row]:
    mne.set_log_level("ERROR")
    source, dataset = bench.shared / "data/eegmat", bench.folder()
    with (source / "recordings.csv").open() as file:
        (rest, posted), rows = (source / f"Subject00_{n}.edf" for n in (1, 2)), list(csv.DictReader(file))
    rows = [row for row in rows if row["subject"] != "00"]
    (dataset / "recordings.csv").write_text("\n".join(["file,subject,label", *(",".join(r.values()) for r in rows)]))
    for row in rows:
        (dataset / row["file"]).write_bytes((source / row["file"]).read_bytes())
    score, content, count = peer(dataset, rows, rest, posted), posted.read_bytes(), 100 * bench.repeats

    with serve(bench) as (lab, server), threadpool_limits(1):
        place = ["--server", lab.url, "--key", lab.key, "--out", str(bench.folder())]
        run([bench.cogload, "run", dataset, "--recipe", "riemann-baseline", "--model", "workload", *place])
        lab = Connection(lab.url, lab.key)
        route = f"{MODEL}/predictions?calibration=" + lab.ask(f"{MODEL}/calibrations", rest.read_bytes())["id"]
        reply, (expected, engagement) = lab.ask(route, content), score()
        gap = np.abs([window["probabilities"]["arithmetic"] for window in reply["windows"]] - expected).mean()
        same_index = abs(reply["summary"]["indexes"]["engagement"] / engagement - 1) < 0.02
        note = require_agreement(gap < 0.05 and same_index, f"probabilities differ by {gap:.3f} on average")

        peer_start = time.process_time()
        theirs = milliseconds(score, count // 10)
        peer_cpu_s, own_start = time.process_time() - peer_start, sum(server.cpu_times()[:2])
        lab = Connection(lab.url, lab.key)
        ours = milliseconds(lambda: lab.ask(route, content), count)
        own_cpu_ms = 1000 * (sum(server.cpu_times()[:2]) - own_start) / count
        yield from percentiles("score 60 s over HTTP", ours, theirs, 10, note)
        yield Row("score 60 s over HTTP, CPU time", "ms", own_cpu_ms, 1000 * peer_cpu_s / len(theirs))

        def rate_row(name: str) -> Row:
            clients = [Connection(lab.url, lab.key) for _ in range(2 * (os.cpu_count() or 1))]
            start = time.perf_counter()
            with ThreadPoolExecutor(len(clients)) as pool:
                list(pool.map(lambda own: milliseconds(lambda: own.ask(route, content), count // 4), clients))
            each_s = (time.perf_counter() - start) / (count // 4 * len(clients))
            return Row(
                f"{name}, {len(clients)} clients", "ms", 1000 * each_s, note=f"{1 / each_s:.0f} recordings a second"
            )

        yield rate_row("score 60 s over HTTP")

        # Each job has a filter of its own, so that none finds its signals in the cache.
        version = lab.ask(f"{MODEL}")["lineage"]["dataset_version"]
        recipes = [
            {"extends": "riemann-baseline", "clean": [{"step": "fir", "low_hz": 1 + n / 100}]} for n in range(60)
        ]
        jobs = [lab.ask("/v1/jobs", {"kind": "train", "dataset": version, "recipe": own})["id"] for own in recipes]
        busy = milliseconds(lambda: lab.ask(route, content), count)
        yield from percentiles("score 60 s over HTTP while training", busy, theirs, None, "the peer ran alone")
        yield rate_row("score 60 s over HTTP while training")
        require_agreement(lab.ask(f"/v1/jobs/{jobs[-1]}")["state"] in ("queued", "running"), "the jobs ended too soon")
