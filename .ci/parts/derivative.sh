#!/usr/bin/env bash
# MNE-BIDS reads a clean job's derivative back, and the BIDS validator accepts it.
set -euo pipefail
"$PYTHON" -m pip install --quiet --no-compile mne==1.13.2 mne-bids==0.20.0 bids-validator-deno==3.0.2 deno==2.9.8
export DENO_DIR=$CI_TEMP/deno DENO_NO_UPDATE_CHECK=1
"$PYTHON" tests/interop/derivative.py target/debug/cogload "$COGLOAD_SHARED/data"
