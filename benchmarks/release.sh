#!/usr/bin/env bash
# Install the committed code in three ways, each in a new environment outside the checkout, and run
# the main job. With the lowest versions that pyproject.toml allows, run all tests too.
set -euo pipefail
root="$(cd "$(dirname "$0")/.." && pwd)"
work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT
cd "$work"
git clone --quiet "$root" clone

main_job() {
    "$1/bin/cathodefit" --version
    "$1/bin/cathodefit" example "$1/data"
    "$1/bin/cathodefit" fit "$1/data/simulated_cell.csv" --area 25 --voltage 0.863 \
        --out "$1/results" | grep ", converged"
}

for name in wheel git lowest; do python3 -m venv "$name"; done

wheel/bin/pip wheel --quiet --no-deps --wheel-dir dist ./clone
wheel/bin/pip install --quiet dist/*.whl
main_job wheel

git/bin/pip install --quiet "git+file://$root"
main_job git

grep -oE '"[^"]+>=[0-9.]+"' clone/pyproject.toml | tr -d '"' | sed 's/>=/==/' | sort -u >lowest.txt
lowest/bin/pip install --quiet --requirement lowest.txt --editable "./clone[dev]"
main_job lowest
cd clone && ../lowest/bin/pytest -q -n auto
