#!/usr/bin/env bash
# Test in two more environments: every lower bound of pyproject.toml, and that of environment.yml, which is the newest.
# Usage: [PYTHON=python3.11] scripts/compat.sh [--short] [lowest|conda]
set -euo pipefail
cd "$(dirname "$0")/.."
export OPENBLAS_NUM_THREADS=1 PYTEST_ADDOPTS="--quiet --numprocesses 2 --dist loadfile --no-loadscope-reorder"
notebooks=(notebooks)
tests=(tests)
if [ "${1:-}" = --short ]; then
  notebooks=(notebooks/{your_own_paper,overview,your_results}.ipynb)
  tests=(tests/*/test_{agreement,checkpoint,effects,plotted,printed,published,report,run_keys,same_runs,study}.py)
  tests+=(tests/extras/compare/test_exchange.py)
  tests+=(-k "not (kill or any_executor or broken_run or version_1_store or first_revision or minionpy)")
  PYTEST_ADDOPTS+=" --ignore notebooks/comparison.ipynb --ignore notebooks/hive.ipynb"
  shift
fi

# Some of the lowest versions have wheels only for Python 3.11.
oldest_python() {
  for candidate in "${PYTHON:-python3}" python3.11 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.11*/bin/python; do
    "$candidate" -c 'import sys; sys.exit(sys.version_info[:2] != (3, 11))' 2>/dev/null && echo "$candidate" && return
  done
  return 1
}

mkdir -p .compat
if [ "${1:-lowest}" = lowest ]; then
  if python=$(oldest_python); then
    sed -n '/^dependencies/,/^lint/p' pyproject.toml | grep -oE '[a-z0-9-]+>=[0-9.]+' | sed 's/>=/==/' >.compat/lowest.txt
    "$python" -m venv .compat/lowest
    .compat/lowest/bin/python -m pip install --quiet --constraint .compat/lowest.txt --editable ".[comparison,dask,test]"
    # The kernel cache holds one Numba's code at a time.
    NUMBA_CACHE_DIR=$PWD/.compat/lowest/kernels .compat/lowest/bin/python -m pytest --nbval --nbval-current-env \
      "${notebooks[@]}" "${tests[@]}"
  else
    echo "The lowest versions are not tested, since Python 3.11 is not here."
  fi
fi
if [ "${1:-conda}" = conda ]; then
  scripts/check_readme.sh "${tests[@]}"
fi
