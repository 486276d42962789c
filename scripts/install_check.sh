#!/usr/bin/env bash
# Install the toolkit as its users do, each way in a clean environment, and use it from another folder.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT
cd "$work"

install() {
    "$project/.venv/bin/python" -m venv "$1"
    "$1/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile \
        --constraint "$project/constraints.txt" "${@:2}"
}

# Root ignores permissions unless it gives up that privilege.
unprivileged=()
[ "$(id -u)" != 0 ] || unprivileged=(setpriv --bounding-set=-dac_override --inh-caps=-dac_override)

# The home folder is read-only too, so that compiled kernels have nowhere to be cached.
table1_read_only() {
    chmod -R a-w "$1"
    if "${unprivileged[@]}" touch "$1/probe" 2>/dev/null; then
        echo "$1 is still writable." >&2
        exit 1
    fi
    env -u XDG_CACHE_HOME -u NUMBA_CACHE_DIR HOME="$work/$1" "${unprivileged[@]}" \
        "$1/bin/appointment-toolkit" +experiment=table1 output="$1-table1" >/dev/null
    [ "$(grep -c ',finished,greedy,numba,' "$1-table1/results.csv")" = 27 ]
    chmod -R u+w "$1"
}

echo "A wheel built from the source distribution"
"$project/.venv/bin/python" -m build --no-isolation --outdir dist "$project" >/dev/null
"$project/.venv/bin/python" - dist/*.whl <<'PYTHON'
import sys
import zipfile

names = zipfile.ZipFile(sys.argv[1]).namelist()
top = {name.split("/")[0] for name in names if ".dist-info/" not in name}
assert top == {"toolkit", "toolkit_plugins"}, top
for ending in ("_conf/problem/paper.yaml", "recursion.cu", "draws.cuh", "report.html", "static/page.js", "toolkit/py.typed", "toolkit_plugins/py.typed"):
    assert any(name.endswith(ending) for name in names), ending
PYTHON
install wheel dist/*.whl "$project/plugins/example" pytest
table1_read_only wheel

echo "The web page"
wheel/bin/python - <<'PYTHON'
import subprocess
from urllib.request import ProxyHandler, build_opener

command = ["wheel/bin/appointment-toolkit", "task=serve", "serve.open=false"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
    try:
        home, visit = server.stdout.readline().split()[-1], build_opener(ProxyHandler({})).open
        assert all(visit(home + path).read() for path in ("", "page.css", "static/page.js"))
        page = visit(home + "sample", b"")
        while "/job/" in page.url and b"Cancel" in page.read():
            page = visit(page.url)
        assert b"2 doctors, in 6 sessions" in page.read()
    finally:
        server.terminate()
PYTHON

echo "The example package"
wheel/bin/appointment-toolkit +experiment=example output=example
wheel/bin/appointment-toolkit task=staffing strategy=equal fresh_days=1000 output=staffing | grep "The cheapest team"
wheel/bin/appointment-toolkit model=impatient "cost.extra={left:50}" strategy=greedy replications=500 output=model | grep -i left
wheel/bin/appointment-toolkit --multirun hydra/launcher=joblib seed=1,2 replications=500 output=sweep \
    distribution=log_logistic cost=overtime_fee backend=running_max strategy=plateau
[ "$(grep -c ',finished,plateau,running_max,' sweep/results.csv)" = 2 ]
wheel/bin/python -m pytest -q -p no:cacheprovider "$project/plugins/example"

echo "The last commit, by its git URL"
install git "git+file://$project"
table1_read_only git
cmp <(cut -d, -f1-20 wheel-table1/results.csv) <(cut -d, -f1-20 git-table1/results.csv)
