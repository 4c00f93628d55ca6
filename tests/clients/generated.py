"""Uploads, trains and predicts with a client that openapi-python-client made: generated.py SIMULATED_STUDY.

The server's address is in $URL, and a member's key in $KEY. See .ci/parts/apps.sh for how the client is generated.
"""

import os
import sys
import time
from pathlib import Path

from cogload_client import AuthenticatedClient
from cogload_client.api.datasets import create_dataset, freeze_dataset, upload_file
from cogload_client.api.jobs import get_job, submit_job
from cogload_client.api.models import calibrate, predict
from cogload_client.models import Freeze, JobKind, JobState, NewDataset, Submission
from cogload_client.types import File


def main(root: Path) -> None:
    client = AuthenticatedClient(os.environ["URL"], token=os.environ["KEY"])
    dataset = create_dataset.sync(client=client, body=NewDataset(name="from Python"))
    for file in [root / "dataset_description.json", *root.glob("sub-sim01/ses-[12]/eeg/*")]:
        with file.open("rb") as content:
            upload_file.sync(dataset.id, file.relative_to(root).as_posix(), client=client, body=File(content))
    version = freeze_dataset.sync(dataset.id, client=client, body=Freeze())

    wanted = Submission(kind=JobKind.TRAIN, dataset=version.id, recipe="riemann-baseline", model="python")
    job = submit_job.sync(client=client, body=wanted)
    while job.state in (JobState.QUEUED, JobState.RUNNING):
        time.sleep(0.1)
        job = get_job.sync(job.id, client=client)
    assert job.state == JobState.SUCCEEDED, job.error

    new_day = root / "sub-sim01/ses-3/eeg"
    with next(new_day.glob("*task-low*.edf")).open("rb") as rest:
        calibration = calibrate.sync("python", "latest", client=client, body=File(rest), subject="sim01")
    with next(new_day.glob("*task-high*.edf")).open("rb") as work:
        prediction = predict.sync("python", "latest", client=client, body=File(work), calibration=calibration.id)
    assert prediction.summary.label == "high" and len(prediction.windows) == 29, prediction
    print(f"score {prediction.summary.score:.0f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
