#!/usr/bin/env bash
# A smoke test on the newest Python that the dependencies support. It is fetched if this machine lacks it.
set -euo pipefail
version=3.14
project=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

if "python$version" -c "" 2>/dev/null; then
    "python$version" -m venv env
elif command -v micromamba >/dev/null; then
    micromamba create --quiet --yes --prefix "$work/env" --channel conda-forge "python=$version" pip
else
    echo "This check needs python$version, or micromamba to fetch it." >&2
    exit 1
fi
env/bin/python -m pip install --quiet --disable-pip-version-check --no-compile \
    --constraint "$project/constraints.txt" "$project[cluster]"

toolkit=(env/bin/python -W error::DeprecationWarning:toolkit -m toolkit)
"${toolkit[@]}" output=single | grep >/dev/null "0, 27, 59, 91, 124, 156, 188, 218"
"${toolkit[@]}" +experiment=table1 --info defaults >/dev/null
for launcher in joblib submitit_local; do
    "${toolkit[@]}" --multirun "hydra/launcher=$launcher" seed=1,2 strategy=greedy fresh_days=1000 "output=$launcher" >/dev/null
    grep -q '^2,' "$launcher/summary.csv"
done
echo "$(env/bin/python --version) runs a search and two sweeps."
