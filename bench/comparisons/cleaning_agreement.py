"""How far each cleaning step is from its peer on the public recordings. Nothing here is timed."""

from collections.abc import Callable, Iterator
from importlib.resources import files

import mne
import numpy as np
from cleaning_peers import VARIANTS, eegmat, least_correlation, match, ours, peer_asr, peer_ica, with_blinks
from harness import Bench, Row, load
from mne_icalabel.iclabel import iclabel_label_components
from scipy.signal import butter, filtfilt, iirnotch, sosfiltfilt

TOLERANCE = 1e-6
FILTERS: dict[str, Callable[[np.ndarray, float], np.ndarray]] = {
    "fir": lambda signal, rate: mne.filter.filter_data(signal, rate, 1, 40),
    "fir_notch": lambda signal, rate: mne.filter.notch_filter(signal, rate, [50]),
    "notch": lambda signal, rate: filtfilt(*iirnotch(50, 30, rate), signal),
    "butterworth": lambda signal, rate: sosfiltfilt(butter(4, 0.5, "highpass", fs=rate, output="sos"), signal),
}


def sam40(bench: Bench, subject: int) -> mne.io.BaseRaw:
    paths = sorted((bench.shared / f"data/sam40/sub-{subject:02}").rglob("*.edf"))
    raws = [mne.io.read_raw_edf(path, preload=True) for path in paths]
    joined = mne.io.RawArray(np.hstack([raw.get_data() for raw in raws]), raws[0].info)
    return joined.set_montage("colin27_1020", match_case=False)


def positions(raw: mne.io.BaseRaw) -> np.ndarray:
    return np.array([channel["loc"][:3] for channel in raw.info["chs"]])


def linear_steps(bench: Bench, raw: mne.io.BaseRaw) -> Iterator[tuple[str, float]]:
    signal, rate = raw.get_data(units="uV"), raw.info["sfreq"]
    for name, peer in FILTERS.items():
        yield name, np.abs(ours(bench, signal, rate, name)[0] - peer(signal, rate)).max() / signal.std()
    marked = raw.copy()
    marked.info["bads"] = raw.ch_names[:2]
    rebuilt = marked.interpolate_bads(origin=(0, 0, 0)).get_data(units="uV")[:2]
    own = ours(bench, signal, rate, "interpolate", positions=positions(raw))[0]
    yield "interpolate", np.abs(own - rebuilt).max() / signal.std()


def iclabel(bench: Bench, raw: mne.io.BaseRaw) -> float:
    """Each side fits its own ICA, and labels its own components."""
    weights = str(files("mne_icalabel.iclabel.network") / "assets/ICLabelNet.onnx")
    arguments = ("ica", "extended_infomax", str(TOLERANCE), weights)
    sources, _, folder = ours(bench, raw.get_data(units="uV"), raw.info["sfreq"], *arguments, positions=positions(raw))
    settings = {**VARIANTS["extended_infomax"], "w_init": np.eye(len(sources)), "tol": TOLERANCE}
    ica = mne.preprocessing.ICA(len(sources), method="picard", fit_params=settings).fit(raw)
    order, _ = match(sources, ica.get_sources(raw).get_data())
    return np.abs(load(folder, "probabilities") - iclabel_label_components(raw, ica, backend="onnx")[order]).max()


def fitted_steps(bench: Bench, raw: mne.io.BaseRaw) -> Iterator[tuple[str, float]]:
    raw = raw.copy().filter(1, None).resample(min(250, raw.info["sfreq"]))
    signal, rate = raw.get_data(units="uV"), raw.info["sfreq"]
    front = positions(raw)[:, 1]
    blinking = with_blinks(signal, rate, np.exp((front - front.max()) / 0.04))
    for name, given in [("asr", signal), ("asr, blinks added", blinking)]:
        own, peer = ours(bench, given, rate, "asr")[0], peer_asr(given, rate)
        yield name, 1 - np.corrcoef(own.ravel(), peer.ravel())[0, 1]
        yield f"{name}, worst channel", 1 - least_correlation(own, peer)
    signal = raw.set_eeg_reference("average").get_data(units="uV")
    for variant in VARIANTS:
        sources = ours(bench, signal, rate, "ica", variant, str(TOLERANCE))[0]
        yield f"ica, {variant}", 1 - match(sources, peer_ica(signal, len(sources), variant, TOLERANCE)[0])[1].min()
    yield "iclabel", iclabel(bench, raw)


def compare(bench: Bench) -> Iterator[Row]:
    recordings = [eegmat(bench, 0), eegmat(bench, 1), sam40(bench, 1), sam40(bench, 2)]
    errors: dict[str, list[float]] = {}
    for raw in recordings:
        for name, error in [*linear_steps(bench, raw), *fitted_steps(bench, raw)]:
            errors.setdefault(name, []).append(error)
    limits = {"asr": ("1 - r", 0.05), "ica": ("1 - r", 0.01), "iclabel": ("in probability", 0.02)}
    for name, own in errors.items():
        unit, most = limits.get(name.split(",")[0], ("SD", 1e-4))
        each = ", ".join(f"{error:.1e}" for error in own)
        yield Row(f"{name}: worst difference from the peer", unit, max(own), most=most, note=f"by recording: {each}")
