#!/usr/bin/env bash
# Runs the commands of docs/api.md against the demo, then Schemathesis against what they leave behind.
set -euo pipefail
checkout=$PWD
cd "$(mktemp -d "$CI_TEMP/api.XXXX")"
export no_proxy=127.0.0.1

"$checkout/target/debug/cogload" demo --data demo --listen 127.0.0.1:0 >demo.log 2>&1 &
server=$!
trap 'kill $server' EXIT
until grep -q '^Ctrl-C' demo.log; do
  kill -0 $server || { cat demo.log; exit 1; }
  sleep 0.2
done
URL=$(sed -n 's/^Listening on //p' demo.log)
ADMIN_KEY=$(sed -n 's/^Admin key: //p' demo.log)
KEY='' DATASET='' JOB='' LAB=''

# shellcheck disable=SC2016
sed -n '/^```sh$/,/^```$/{/^```/!p}' "$checkout/docs/api.md" >walk-through.sh
# shellcheck source=/dev/null
source walk-through.sh >walk-through.log
[[ -s report.html && $(jq -r .summary.label prediction.json) == high ]]

if [[ -z ${SCHEMATHESIS:-} ]]; then
  python3 -m venv tools
  tools/bin/pip install --quiet --no-compile schemathesis==4.32.5
  SCHEMATHESIS=tools/bin/schemathesis
fi
# Random ids would reach little but 404s, so these routes get the ids of things that exist.
for place in "datasets id $DATASET" "jobs id $JOB" "labs id $LAB" "models name workload"; do
  read -r kind parameter value <<<"$place"
  printf '[[operations]]\ninclude-path-regex = "^/v1/%s/"\nparameters = { "path.%s" = "%s" }\n' "$kind" "$parameter" "$value"
done >schemathesis.toml
cat >hooks.py <<'PYTHON'
import schemathesis
schemathesis.serializer.alias("application/offset+octet-stream", "application/octet-stream")
PYTHON
export SCHEMATHESIS_HOOKS=hooks
fuzz() {
  "$SCHEMATHESIS" run "$URL/openapi.json" --header "Authorization: Bearer $1" "${@:2}" \
    --checks not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance \
    --phases "${SCHEMATHESIS_PHASES:-examples,fuzzing}" --max-examples "${SCHEMATHESIS_EXAMPLES:-8}" --seed 1 \
    --suppress-health-check all --warnings off --request-timeout 120
}
# Deleting the dataset comes last, as the other routes need it.
fuzz "$KEY" --exclude-operation-id delete_dataset
fuzz "$KEY" --include-operation-id delete_dataset
fuzz "$ADMIN_KEY" --include-tag labs --include-tag health
