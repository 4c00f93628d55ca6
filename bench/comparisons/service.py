"""The service under load, as separate processes on loopback. There is no peer: each figure has a limit of its own."""

import json
import shutil
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from datetime import datetime
from http.client import HTTPConnection
from pathlib import Path
from statistics import median, quantiles
from typing import Any

import numpy as np
import psutil
from edfio import Edf, EdfSignal
from harness import Bench, Row, require_agreement

ADMIN_KEY = "the-admin-key-of-a-benchmark"
CHANNELS = "Fp1 Fp2 F7 F3 Fz F4 F8 C3 Cz C4 P7 P3 Pz P4 P8 O1 O2".split()


class Service:
    """An API process with one lab, and single-threaded workers."""

    def __init__(self, address: str, api: psutil.Popen, workers: list[psutil.Popen]) -> None:
        self.address, self.api, self.workers, self.key = address, api, workers, ADMIN_KEY
        lab = self.post("/v1/labs", {"name": "bench"})["id"]
        self.key = self.post(f"/v1/labs/{lab}/keys", {"name": "bench", "role": "owner"})["key"]

    def send(self, method: str, route: str, body: Any = None) -> bytes:
        connection = HTTPConnection(self.address)
        connection.request(method, route, body, {"Authorization": f"Bearer {self.key}"})
        reply = connection.getresponse()
        content = reply.read()
        connection.close()
        if reply.status >= 300:
            raise RuntimeError(f"{route}: {content!r}")
        return content

    def get(self, route: str) -> Any:
        return json.loads(self.send("GET", route))

    def post(self, route: str, body: Any) -> Any:
        return json.loads(self.send("POST", route, json.dumps(body)))

    def dataset(self, folder: Path) -> str:
        dataset = self.post("/v1/datasets", {"name": "bench"})["id"]
        for file in folder.iterdir():
            self.send("PUT", f"/v1/datasets/{dataset}/files/{file.name}", file.read_bytes())
        self.post(f"/v1/datasets/{dataset}/versions", {})
        return dataset

    def submit(self, dataset: str, recipe: Any, kind: str = "train") -> str:
        job = self.post("/v1/jobs", {"kind": kind, "dataset": dataset, "recipe": recipe, "model": "bench"})
        return f"/v1/jobs/{job['id']}"

    def wait(self, route: str) -> Any:
        self.send("GET", f"{route}/events")
        job = self.get(route)
        if job["state"] != "succeeded":
            raise RuntimeError(job["error"])
        return job


@contextmanager
def service(bench: Bench, workers: int) -> Iterator[Service]:
    data = bench.folder()
    with ExitStack() as stack:
        stack.callback(shutil.rmtree, data)

        def start(*words: str) -> tuple[psutil.Popen, str]:
            flags = ["--data", data, "--threads", "1", "--log-level", "warn"]
            process = stack.enter_context(psutil.Popen([bench.cogload, *words, *flags], stdout=subprocess.PIPE))
            stack.callback(process.terminate)
            return process, process.stdout.readline().decode().strip()

        api, line = start("serve", "--workers", "0", "--listen", "127.0.0.1:0", "--admin-key", ADMIN_KEY)
        yield Service(line.split("//")[1], api, [start("worker")[0] for _ in range(workers)])


def seconds(job: Any, start: str, end: str) -> float:
    return (datetime.fromisoformat(job[end]) - datetime.fromisoformat(job[start])).total_seconds()


def peak_mib(process: psutil.Popen) -> float:
    """The kernel's own high-water mark of resident memory, which sampling could miss."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def simulated(bench: Bench, subjects: int, duration_s: int) -> Path:
    """Noise at 500 Hz, a little stronger at the front under load."""
    folder, rng, rows = bench.folder(), np.random.default_rng(0), ["file,subject,label"]
    for subject in range(subjects):
        for label, gain in [("low", 1.0), ("high", 1.02)]:
            noise = 10 * rng.normal(size=(len(CHANNELS), 500 * duration_s))
            noise[:4] *= gain
            signals = [
                EdfSignal(row, 500, label=name, physical_dimension="uV")
                for name, row in zip(CHANNELS, noise, strict=True)
            ]
            Edf(signals).write(folder / f"{subject}-{label}.edf")
            rows.append(f"{subject}-{label}.edf,{subject},{label}")
    (folder / "recordings.csv").write_text("\n".join(rows))
    return folder


def two_workers(bench: Bench) -> Iterator[Row]:
    def train(workers: int) -> tuple[float, bytes]:
        with service(bench, workers) as running:
            route = running.submit(running.dataset(bench.shared / "data/eegmat"), "riemann")
            job = running.wait(route)
            return seconds(job, "created_at", "finished_at"), running.send("GET", f"{route}/files/predictions.csv")

    runs = [(train(2), train(1)) for _ in range(bench.repeats)]
    note = require_agreement(
        len({run[1] for pair in runs for run in pair}) == 1, "the peer is one worker; predictions equal"
    )
    two_s, one_s = (median(run[0] for run in side) for side in zip(*runs, strict=True))
    yield Row("riemann on eegmat, two single-threaded workers", "s", two_s, one_s, 1.7, note=note)


def large_upload(bench: Bench) -> Iterator[Row]:
    with service(bench, 0) as running:
        dataset, piece = running.post("/v1/datasets", {"name": "large"})["id"], bytes(2**20)
        reply = json.loads(running.send("PUT", f"/v1/datasets/{dataset}/files/large", (piece for _ in range(4096))))
        note = require_agreement(reply["files"][0]["size"] == 2**32, "into a local folder")
        yield Row("4 GiB upload, the server's peak memory", "MiB", peak_mib(running.api), most=200, note=note)


def ten_times_the_subjects(bench: Bench) -> Iterator[Row]:
    def measure(subjects: int) -> tuple[float, float, int]:
        folder = simulated(bench, subjects, 30)
        with service(bench, 1) as running:
            dataset, worker = running.dataset(folder), running.workers[0]
            running.wait(running.submit(dataset, {"protocol": {"name": "cross-subject", "folds": 5}}))
            return (
                sum(worker.cpu_times()[:2]) / 5,
                peak_mib(worker),
                sum(file.stat().st_size for file in folder.iterdir()),
            )

    (few_s, few_mib, few_bytes), (many_s, many_mib, many_bytes) = measure(10), measure(100)
    yield Row("100 simulated subjects against 10, CPU time for each fold", "times", many_s / few_s, most=12)
    note = f"{few_mib:.0f} to {many_mib:.0f} MiB, for {(many_bytes - few_bytes) / 2**20:.0f} MiB more of EDF"
    yield Row("100 simulated subjects against 10, the worker's peak memory", "times", many_mib / few_mib, note=note)


def many_clients(bench: Bench) -> Iterator[Row]:
    folder = simulated(bench, 2, 10)
    recording = (folder / "0-low.edf").read_bytes()
    with service(bench, 1) as running:
        running.wait(running.submit(running.dataset(folder), {"adapt": {"method": "none"}}))
        job = running.submit(running.dataset(bench.shared / "data/eegmat"), "riemann")
        requests: list[Callable[[], Any]] = [
            lambda: running.send("POST", "/v1/models/bench/versions/1/predictions", recording),
            lambda: running.get(job),
            lambda: running.post("/v1/datasets", {"name": "another"}),
        ]
        together = threading.Barrier(200)

        def client(_: int) -> list[float | None]:
            together.wait()
            return [latency_s(request) for request in requests]

        state = running.get(job)["state"]
        with ThreadPoolExecutor(200) as pool:
            outcomes = [outcome for own in pool.map(client, range(200)) for outcome in own]
        require_agreement(state in ("queued", "running"), f"the job was {state}")
        running.wait(job)
    answered = [outcome for outcome in outcomes if outcome is not None]
    note = (
        f"of {len(outcomes)} requests, a third of them predictions; 95 % within {quantiles(answered, n=20)[-1]:.1f} s"
    )
    yield Row("200 clients at once beside a training job", "errors", len(outcomes) - len(answered), most=0, note=note)


def latency_s(request: Callable[[], Any]) -> float | None:
    start = time.perf_counter()
    try:
        request()
    except (OSError, RuntimeError):
        return None
    return time.perf_counter() - start


def idle_worker(bench: Bench) -> Iterator[Row]:
    with service(bench, 1) as running:
        dataset, waits_s = running.dataset(simulated(bench, 1, 10)), []
        for pause_s in np.random.default_rng(0).uniform(0.2, 0.4, 21):
            time.sleep(pause_s)
            job = running.wait(running.submit(dataset, "riemann", "features"))
            waits_s.append(seconds(job, "created_at", "started_at"))
    note = "median of 21; the worker is another process"
    yield Row("an idle worker starts a job", "ms", 1000 * median(waits_s), most=100, note=note)


def compare(bench: Bench) -> Iterator[Row]:
    for part in (two_workers, large_upload, ten_times_the_subjects, many_clients, idle_worker):
        yield from part(bench)
