#!/usr/bin/env bash
# Install the committed code in three ways, each in a new environment outside the checkout, and run
# the main job. With the lowest versions that pyproject.toml allows, run all tests too.
# To try only some of the ways, name them: benchmarks/release.sh wheel git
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

# A resolved fit compiles its model beside the installed code, and the app has files of its own.
resolved_and_app() (
    "$1/bin/cathodefit" fit "$1/data/simulated_demo.csv" --area 25 --model resolved --no-sample \
        --figures none --out "$1/resolved" | grep "^resolved fit"
    exec 3< <(exec "$1/bin/cathodefit" app --port 0 --no-browser)
    trap "kill $!" EXIT
    read -r address <&3
    curl --silent --fail --noproxy '*' "$address" | grep --count "function uploadFiles"
    curl --silent --fail --noproxy '*' --form "files=@$1/data/simulated_demo.csv" "$address/upload"
    echo " from the app at $address"
)

from_wheel() {
    wheel/bin/pip wheel --quiet --no-deps --wheel-dir dist ./clone
    wheel/bin/pip install --quiet "$(echo dist/*.whl)[app]"
    main_job wheel
    resolved_and_app wheel
}

from_git() {
    # With an extra, older pips take only a URL that has a host.
    git/bin/pip install --quiet "cathodefit[app] @ git+file://localhost$work/clone"
    main_job git
    resolved_and_app git
}

from_lowest() (
    grep -oE '"[^"]+>=[0-9.]+[",]' clone/pyproject.toml | tr -d '",' | sed 's/>=/==/' |
        sort -u >lowest.txt
    lowest/bin/pip install --quiet --requirement lowest.txt --editable "./clone[dev]"
    main_job lowest
    cd clone && ../lowest/bin/pytest -q -n auto
)

for way in ${*:-wheel git lowest}; do
    python3 -m venv "$way"
    "from_$way"
done
