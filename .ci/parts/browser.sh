#!/usr/bin/env bash
# Lints and type-checks the JavaScript, then uses the pages in headless Chromium.
set -euo pipefail
if ! command -v chromium >/dev/null || ! command -v npm >/dev/null; then
  packages=(chromium fonts-liberation)
  command -v npm >/dev/null || packages+=(npm)
  # In a subshell, as the helpers make a temporary folder and remove it on exit.
  (source .ci/helpers.sh && apt_install "${packages[@]}")
fi

npm ci --prefix tests/browser --no-audit --no-fund --ignore-scripts
export PATH=$PWD/tests/browser/node_modules/.bin:$PATH
oxlint --deny-warnings api/src/pages/assets tests/browser/*.js
tsc --project tests/browser
node --test --test-concurrency=2 tests/browser/*.test.js
