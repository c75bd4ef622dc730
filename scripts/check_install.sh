#!/usr/bin/env bash
# Install into a new environment outside the checkout, and use it there as a user would.
# Usage: [PYTHON=python3.13] scripts/check_install.sh [wheel|git]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
"${PYTHON:-python3}" -m venv "$scratch/env"
cd "$scratch"

if [ "${1:-wheel}" = git ]; then
  package="git+file://$root"
else
  env/bin/pip wheel --quiet --no-deps --wheel-dir dist "$root"
  package=$(echo dist/*.whl)
fi
env/bin/pip install --quiet --constraint "$root/constraints.txt" "$package"
chmod -R a-w env

env/bin/abclib reproduce overview --out out
cmp "$root/figures/overview/findings.csv" out/overview/findings.csv

# A copied notebook finds the stored runs that ship in the package.
env/bin/abclib notebooks mine
env/bin/python -m pytest --quiet --nbval --nbval-current-env mine/eabc.ipynb

sed -n '/^```python/,/^```/{/^```/!p}' "$root/README.md" >readme.py
test -s readme.py
env/bin/python readme.py

# The README's example ran Hive. This is the other extra.
printf '%s\n' method,function,run,error A,f1,1,0.5 A,f1,2,0.7 B,f1,1,1.5 B,f1,2,1.9 >results.csv
env/bin/abclib compare results.csv --out compared
test -s compared/summary.csv
