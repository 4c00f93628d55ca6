#!/usr/bin/env bash
# Runs the commands of docs/apps.md and docs/competitions.md against the demo, then the clients in tests/clients.
set -euo pipefail
checkout=$PWD
cd "$(mktemp -d "$CI_TEMP/apps.XXXX")"
export no_proxy=127.0.0.1 PATH=$checkout/target/debug:$PATH OMP_NUM_THREADS=1

cogload demo --data demo --listen 127.0.0.1:0 >demo.log 2>&1 &
server=$!
trap 'kill $server' EXIT
if [[ -z ${CLIENT_TOOLS:-} ]]; then
  CLIENT_TOOLS=$PWD/tools
  python3 -m venv tools
  tools/bin/pip install --quiet --no-compile --requirement "$checkout/tests/clients/requirements.txt"
fi
until grep -q '^Ctrl-C' demo.log; do
  kill -0 $server || { cat demo.log; exit 1; }
  sleep 0.2
done
URL=$(sed -n 's/^Listening on //p' demo.log)
KEY=$(sed -n 's/^Lab key: //p' demo.log)
export URL KEY

# shellcheck disable=SC2016
follow() { bash -euo pipefail <(sed -n '/^```sh$/,/^```$/{/^```/!p}' "$checkout/docs/$1.md") >"$1.log"; }
follow apps
jq --exit-status '.summary.label == "high" and .windows[0].smoothed_score > 50' prediction.json
[[ $(grep -c high windows.tsv) -gt 20 ]]
follow competitions
awk -F, 'NR == 2 && $2 == "Tangent Space Cadets" && $3 > 0.5 { found = 1 } END { exit !found }' leaderboard.csv

PATH=$CLIENT_TOOLS/bin:$PATH openapi-python-client generate --path "$checkout/openapi/openapi.json" --meta none \
  --output-path cogload_client --fail-on-warning --config "$checkout/tests/clients/generator.yml"
PYTHONPATH=. "$CLIENT_TOOLS/bin/python" "$checkout/tests/clients/generated.py" demo/simulated-study
"$CLIENT_TOOLS/bin/python" "$checkout/tests/clients/competition.py" "$COGLOAD_SHARED/data/sam40"
