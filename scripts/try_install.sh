#!/usr/bin/env bash
# Installs the package outside the checkout, from a wheel and from a git URL, and runs the example.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

try_example() {
  mkdir "$1"
  (cd "$1" && ../venv/bin/bioeq-report init --example && ../venv/bin/bioeq-report run theophylline.yaml)
  test -s "$1/output/THEO-01/001/report.pdf"
}

"$checkout/.venv/bin/python" -m build --wheel --no-isolation --outdir dist "$checkout" >/dev/null
"$checkout/.venv/bin/python" -m venv venv
install=(venv/bin/pip install --quiet --disable-pip-version-check --no-compile)

"${install[@]}" -c "$checkout/constraints.txt" dist/*.whl
try_example from-wheel

"${install[@]}" --no-deps --force-reinstall "git+file://$checkout"
try_example from-git
