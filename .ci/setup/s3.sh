# shellcheck shell=bash
# Starts moto's S3 server on loopback, with the bucket that docker/compose.yaml names.

python3 -m venv "$CI_TEMP/moto"
"$CI_TEMP/moto/bin/pip" install --quiet --no-compile 'moto[s3]==5.2.5' flask==3.1.3 flask-cors==6.0.5
s3_port=$(free_port)
"$CI_TEMP/moto/bin/moto_server" --host 127.0.0.1 --port "$s3_port" >"$CI_TEMP/moto/log" 2>&1 &
on_exit kill $!
export COGLOAD_TEST_S3=http://127.0.0.1:$s3_port
{ command -v curl && command -v jq; } >/dev/null || apt_install curl jq
curl --silent --fail --noproxy '*' --retry 120 --retry-delay 1 --retry-connrefused --request PUT "$COGLOAD_TEST_S3/cogload" >/dev/null
