# shellcheck shell=bash
# ICLabel's weights, which are not ours to commit, from the mne-icalabel wheel.

"$PYTHON" -m pip install --quiet --no-deps --no-compile --target "$CI_TEMP/iclabel" mne-icalabel==0.10.0
export COGLOAD_TEST_ICLABEL=$CI_TEMP/iclabel/mne_icalabel/iclabel/network/assets/ICLabelNet.onnx
