# shellcheck shell=bash
# Sourced by .ci/run, for itself and for the scripts in .ci/setup.

shopt -s nullglob
CI_TEMP=$(mktemp -d)
chmod 755 "$CI_TEMP"
export CI_TEMP
exit_commands=()

step() { printf '\n== %s (%d s)\n' "$1" "$SECONDS"; }

# Runs a command when the check ends, however it ends.
on_exit() { exit_commands+=("$(printf '%q ' "$@")"); }

finish() {
  for command in "${exit_commands[@]}"; do eval "$command" || true; done
  rm -rf "$CI_TEMP"
}
trap finish EXIT

free_port() { python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])'; }

apt_install() {
  local sudo=()
  [[ $EUID -eq 0 ]] || sudo=(sudo)
  "${sudo[@]}" apt-get update -qq
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends "$@" >/dev/null
}
