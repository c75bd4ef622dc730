#!/usr/bin/env bash
# Run the README's lines for conda, JupyterLab, papermill and nbval as they are written, in a copy of the project.
# micromamba stands in for conda. Any arguments are tests to run in that environment afterwards.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
command -v micromamba >/dev/null || { echo "This check needs micromamba, which is on conda-forge." >&2; exit 1; }
scratch=$(mktemp -d)
trap 'jobs -p | xargs -r kill; wait; rm -rf "$scratch"' EXIT
mkdir "$scratch"/{abclib,jupyter}
git -C "$root" ls-files -z --cached --others --exclude-standard | tar -C "$root" --null -T - -c | tar -C "$scratch/abclib" -x
cd "$scratch/abclib"

# As on a new machine: no CEC2015 data, no font cache, and no kernels or settings of Jupyter's.
unset ABCLIB_CEC2015_DATA
export XDG_CACHE_HOME=$scratch/cache MPLCONFIGDIR=$scratch/matplotlib
export JUPYTER_CONFIG_DIR=$scratch/jupyter JUPYTER_DATA_DIR=$scratch/jupyter
export MAMBA_ROOT_PREFIX=$scratch/conda MAMBA_ALWAYS_YES=true MAMBA_QUIET=true CONDA_PKGS_DIRS=$root/.compat/packages
cat >"$JUPYTER_CONFIG_DIR/jupyter_server_config.json" <<'END'
{
  "ServerApp": {"ip": "127.0.0.1", "allow_root": true, "open_browser": false, "log_level": "ERROR"},
  "LabApp": {"open_browser": false, "news_url": null, "extension_manager": "readonly"}
}
END

set +u # conda's activation scripts read variables that are not set.
eval "$(micromamba shell hook --shell bash)"
conda() { micromamba "$@"; }

serves_the_notebooks() {
  python - <<'END'
import time
from urllib.request import ProxyHandler, build_opener
from jupyter_server.serverapp import list_running_servers

deadline = time.monotonic() + 120
while not (servers := list(list_running_servers())):
    assert time.monotonic() < deadline, "JupyterLab did not start"
    time.sleep(0.5)
for page, text in {"lab": b"JupyterLab", "api/contents/notebooks/eabc.ipynb": b"Experiment"}.items():
    address = f"http://127.0.0.1:{servers[0]['port']}/{page}?token={servers[0]['token']}"
    assert text in build_opener(ProxyHandler({})).open(address, timeout=60).read(), page
END
}

mapfile -t lines < <(awk '/^```/ { inside = /^```sh/ && ++blocks == 2; next } inside' README.md)
[ "$(printf '%s\n' "${lines[@]}" | cut -d ' ' -f 1 | xargs)" = "conda jupyter papermill pytest" ]
for line in "${lines[@]}"; do
  echo "$ $line"
  if [[ $line == jupyter* ]]; then
    eval "exec $line" >/dev/null &
    serves_the_notebooks
    kill $! && { wait $! || true; }
  else
    eval "$line"
  fi
done

python --version
[ "$(command -v python)" = "$MAMBA_ROOT_PREFIX/envs/abclib/bin/python" ]
for committed in figures/eabc/*.{csv,tex}; do cmp "$committed" "out/${committed##*/}"; done
for committed in figures/eabc/*.{png,pdf}; do test -s "out/${committed##*/}"; done
[ $# = 0 ] || pytest "$@"
