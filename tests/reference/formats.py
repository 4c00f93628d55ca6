"""Saves one small simulated recording with other tools, in each format that core/eeg reads.

The files are the readers' fixtures, and the seeds of their property tests and fuzz targets.
Needs mne, edfio, pybv, eeglabio, scipy and h5py.
"""

import struct
from datetime import UTC, datetime
from pathlib import Path

import h5py
import mne
import numpy as np
from scipy.io import loadmat, savemat

FIXTURES = Path(__file__).parents[2] / "core/eeg/tests/fixtures/formats"
NAMES = ["Fp1", "Fp2", "Cz", "O1", "O2"]
RATE = 128
# Channels x samples, in µV. The Rust tests use the same formula.
VALUES = np.array([[((7 * t + 13 * c) % 41 - 20) / 2 for t in range(RATE)] for c in range(len(NAMES))])
START = datetime(2024, 1, 31, 9, 30, tzinfo=UTC)


def with_mne() -> None:
    info = mne.create_info(NAMES, RATE, "eeg")
    raw = mne.io.RawArray(VALUES * 1e-6, info).set_montage("standard_1020").set_meas_date(START)
    raw.set_annotations(mne.Annotations([0.25], [0.125], ["go"]))
    for name in ("mne.edf", "mne.vhdr", "mne.set"):
        raw.export(FIXTURES / name, overwrite=True)
    later = mne.io.RawArray(VALUES * 1e-6, raw.info, first_samp=2 * RATE)
    later.info["subject_info"] = {"first_name": "Erika", "last_name": "Mustermann"}
    later.set_annotations(mne.Annotations([0.25], [0.125], ["go"])).save(FIXTURES / "mne_raw.fif", overwrite=True)

    fields = {key: value for key, value in loadmat(FIXTURES / "mne.set").items() if not key.startswith("__")}
    fields |= {"data": "split.fdt", "trials": 2.0, "pnts": RATE / 2}
    savemat(FIXTURES / "split.set", {"EEG": fields}, do_compression=True)
    VALUES.T.astype("<f4").tofile(FIXTURES / "split.fdt")


def matrices() -> None:
    savemat(FIXTURES / "matrix.mat", {"signal": VALUES, "Fs": RATE})
    np.save(FIXTURES / "rows.npy", VALUES.astype(">f4"))
    np.save(FIXTURES / "volts.npy", np.asfortranarray(VALUES * 1e-6))
    table = np.column_stack([np.arange(RATE) / RATE, VALUES.T])
    np.savetxt(FIXTURES / "table.csv", table, "%.7g", ",", header=",".join(["time", *NAMES]), comments="")
    with h5py.File(FIXTURES / "matrix73.mat", "w", userblock_size=512) as file:
        file.create_dataset("signal", data=VALUES.T, chunks=(50, 2), compression="gzip", shuffle=True, fletcher32=True)
        file["fs"] = [[float(RATE)]]
    with open(FIXTURES / "matrix73.mat", "r+b") as header:
        header.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def gtec() -> None:
    channels = "".join(f"<ChannelProperties><ChannelName>{name}</ChannelName></ChannelProperties>" for name in NAMES)
    texts = {
        "RawData/AcquisitionTaskDescription": f"<RecordingDateBegin>{START:%FT%T}.0000000Z</RecordingDateBegin>"
        f"<ChannelProperties>{channels}</ChannelProperties><SamplingFrequency>{RATE}</SamplingFrequency>",
        "RawData/DAQDeviceDescription": "<Unit>uV</Unit>",
        "RawData/SubjectDescription": "<LastName>Mustermann</LastName>",
        "AsynchronData/AsynchronSignalTypes": "<AsynchronSignalDescription><ID>8</ID><Description>go</Description>"
        "</AsynchronSignalDescription>",
    }
    with h5py.File(FIXTURES / "gtec.hdf5", "w") as file:
        file.create_dataset("RawData/Samples", data=VALUES.T.astype("f4"), chunks=(64, len(NAMES)))
        file["AsynchronData/Time"], file["AsynchronData/TypeID"] = [[RATE // 4]], [[8]]
        for path, text in texts.items():
            file[path] = np.array([text.encode()])


def xdf() -> None:
    """No Python package writes XDF. The markers' clock is 100 s behind the recorder's."""

    def chunk(tag: int, stream: int, content: bytes) -> bytes:
        return struct.pack("<BIHI", 4, len(content) + 6, tag, stream) + content

    def header(stream: int, kind: str, stored: str, width: int, rate: int, description: str) -> bytes:
        tags = {"type": kind, "channel_count": width, "nominal_srate": rate, "channel_format": stored}
        fields = "".join(f"<{tag}>{value}</{tag}>" for tag, value in tags.items())
        return chunk(2, stream, f"<info>{fields}<desc>{description}</desc></info>".encode())

    channels = "".join(f"<channel><label>{name}</label><unit>millivolts</unit></channel>" for name in NAMES)
    stamps = [struct.pack("<Bd", 8, 500), *[b"\0"] * (RATE - 1)]
    frames = (stamp + (frame / 1000).astype("<f4").tobytes() for stamp, frame in zip(stamps, VALUES.T, strict=True))
    chunks = [
        header(1, "EEG", "float32", len(NAMES), RATE, f"<channels>{channels}</channels>"),
        header(2, "Markers", "string", 1, 0, ""),
        chunk(3, 1, bytes([1, RATE]) + b"".join(frames)),
        chunk(3, 2, struct.pack("<BBBdBB", 1, 1, 8, 400.25, 1, 2) + b"go"),
        *(chunk(4, 2, struct.pack("<dd", time, 100)) for time in (399, 404)),
    ]
    (FIXTURES / "streams.xdf").write_bytes(b"XDF:" + b"".join(chunks))


if __name__ == "__main__":
    mne.set_log_level("error")
    FIXTURES.mkdir(exist_ok=True)
    for write in (with_mne, matrices, gtec, xdf):
        write()
