#!/usr/bin/env bash
# Test in two more environments: every lower bound of pyproject.toml, and the newest Python here without pins.
# Usage: [PYTHON=python3.11] [NEWEST=python3.14] scripts/compat.sh [--short] [lowest|newest]
set -euo pipefail
cd "$(dirname "$0")/.."
tests=(notebooks tests)
if [ "${1:-}" = --short ]; then
  tests=(notebooks/{eabc,overview,your_results}.ipynb tests/*/test_{agreement,checkpoint,report,study}.py)
  tests+=(tests/extras/compare/test_exchange.py)
  tests+=(-k "not (kill or any_executor or broken_run or version_1_store)")
  shift
fi

# Each Python 3.11 or newer on the PATH or in pyenv, oldest first.
pythons() {
  for candidate in "${PYTHON:-python3}" python3.{11..20} "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.*/bin/python; do
    "$candidate" -c 'import sys; sys.version_info >= (3, 11) and print(sys.version_info[1], sys.executable)' 2>/dev/null || true
  done | sort -s -n -k 1,1 | cut -d ' ' -f 2-
}

check() {
  local home=.compat/$1 python=$2
  shift 2
  "$python" -m venv "$home"
  "$home/bin/python" -m pip install --quiet "$@" --editable ".[comparison,dask,test]"
  "$home/bin/python" --version
  # The kernel cache holds one Numba's code at a time.
  NUMBA_CACHE_DIR=$PWD/$home/kernels "$home/bin/python" -m pytest --quiet --nbval --nbval-current-env \
    --numprocesses 2 --dist loadfile --no-loadscope-reorder "${tests[@]}"
}

mkdir -p .compat
if [ "${1:-lowest}" = lowest ]; then
  sed -n '/^dependencies/,/^lint/p' pyproject.toml | grep -oE '[a-z-]+>=[0-9.]+' | sed 's/>=/==/' >.compat/lowest.txt
  oldest=$(pythons | sed -n 1p)
  if "$oldest" -c 'import sys; sys.exit(sys.version_info[:2] != (3, 11))'; then
    check lowest "$oldest" --constraint .compat/lowest.txt
  else
    echo "The lowest versions are not tested: some have wheels only for Python 3.11, which is not here."
  fi
fi
if [ "${1:-newest}" = newest ]; then
  check newest "${NEWEST:-$(pythons | tail -n 1)}" --upgrade
fi
