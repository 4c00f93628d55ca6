#!/usr/bin/env bash
# Fills fuzz/corpus with the readers' fixtures.
set -euo pipefail
cd "$(dirname "$0")"
fixtures=../core/eeg/tests/fixtures/formats

# seed TARGET FILE [COMPANION]...
seed() {
  mkdir -p "corpus/$1"
  for file in "${@:2}"; do
    cat "$fixtures/$file"
    [[ $file == "${*: -1}" ]] || printf '\n--next--\n'
  done >"corpus/$1/$2"
}

seed edf mne.edf
seed brainvision mne.vhdr mne.eeg mne.vmrk
seed mat split.set split.fdt
for file in mne.set matrix.mat matrix73.mat; do seed mat "$file"; done
seed gtec gtec.hdf5
seed xdf streams.xdf
seed fif mne_raw.fif
seed npy rows.npy
seed npy volts.npy
seed text table.csv
printf '%%OpenBCI\n%%Sample Rate = 250 Hz\n%%Number of channels = 2\n0, 1.5, 2, 12:00:53.329\n1, 3, 4, 12:00:53.333\n' >corpus/text/openbci
printf 'TimeStamp,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,Elements\n2017-11-02 12:33:05.090,1,2,3,4\n2017-11-02 12:33:05.092,,,,,blink\n2017-11-02 12:33:05.094,1,2,3,4\n' >corpus/text/muse
printf 'title:a, sampling:128, labels:COUNTER AF3 F7 MARKER, chan:4\n1,4.5,5,0\n2,4,5,7\n' >corpus/text/emotiv
printf 'Fz 1,5 2 3 4\nCz 2,5 NaN 4 5\n' >corpus/text/rows
printf 'Brain Vision\n[Common Infos]\nDataFormat=ASCII\nDataOrientation=VECTORIZED\nNumberOfChannels=2\nSamplingInterval=4000\nSegmentationType=FIXTIME\nSegmentDataPoints=2\n[ASCII Infos]\nSkipColumns=1\n\n--next--\nFz 1 2 3\nCz 4 5 6\n' >corpus/brainvision/ascii
mkdir -p corpus/table
printf 'My study\nfile;subject;onset\n"a b.edf";01;1,5\nb.edf;1;n/a\n' >corpus/table/manifest
