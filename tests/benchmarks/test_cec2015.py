import hashlib
import http.server
import json
import shutil
import threading
import zipfile
from functools import cache

import numpy as np
import pooch
import pytest
from helpers import ROOT, assert_same_result

from abclib import benchmarks, minimize
from abclib.benchmarks.cec2015 import Cec2015
from abclib.benchmarks.cec2015 import data as cec_data
from abclib.benchmarks.cec2015 import instances as cec_instances
from abclib.benchmarks.cec2015 import kernel as cec_kernel
from abclib.benchmarks.cec2015.definitions import DIMENSIONS, Component


def test_basic_functions_match_the_organisers_program():
    records = json.loads((ROOT / "tests" / "data" / "cec2015_basic_reference.json").read_text())
    assert len({record["basic"] for record in records}) == 13
    for record in records:
        dim = record["dim"]
        plain = cec_instances.Instance(np.zeros((1, dim)), np.eye(dim)[None], np.arange(dim)[None])
        f = Cec2015(1, dim, "generated", None)
        f._layout = cec_kernel.lay_out([Component(record["basic"])], plain, 0.0)
        assert f(record["x"]) == pytest.approx(record["f"], rel=1e-9), record["basic"]


@pytest.mark.parametrize("name", ["cec2015_reference.json", "cec2015_reference_components.json"])
def test_all_functions_match_the_organisers_program(official_data, name):
    if not (official_data.parent / name).exists():
        pytest.skip(f"{name}, made by the organisers' program, is not beside the data")
    get = cache(benchmarks.cec2015)
    records = json.loads((official_data.parent / name).read_text())
    assert len(records) > 250
    for record in records:
        assert get(record["function"], record["dim"])(record["x"]) == pytest.approx(record["f"], rel=1e-9)


@pytest.mark.parametrize("k", range(1, 16))
def test_generated_instances_are_labelled_and_have_their_optimum(k):
    for dim in DIMENSIONS:
        f = benchmarks.cec2015(k, dim, instance="generated")
        assert f.name == f"cec2015_f{k} (generated)"
        assert f(f.x_opt) == pytest.approx(100 * k, abs=1e-8)
        assert f(np.random.default_rng(k).uniform(-100, 100, (10, dim))).min() > f.optimum == 100 * k


def test_generated_matrices_have_the_official_construction():
    [matrix] = cec_instances.generated(1, 100).matrices
    singular = np.linalg.svd(matrix, compute_uv=False)
    assert (np.count_nonzero(matrix), singular.min(), singular.max()) == pytest.approx((1080, 1, 2))


@pytest.mark.parametrize("k", range(1, 16))
@pytest.mark.parametrize("name", ["abc", "abcg"])
def test_updating_blocks_gives_the_bits_of_a_full_evaluation(k, name):
    f = benchmarks.cec2015(k, 30, instance="generated")
    assert_same_result(
        *(minimize(g, f.bounds, name, sources=5, limit=9, max_evals=600, rng=k) for g in (f, f.__call__))
    )


@pytest.fixture
def files(tmp_path, monkeypatch):
    """A stand-in for F6's official files at D = 10, with no other data in reach."""
    rng, folder = np.random.default_rng(0), tmp_path / "cec15-c-code" / "input_data"
    shift, matrix, shuffle = (rng.uniform(-80, 80, (1, 100)), rng.normal(size=(10, 10)), rng.permutation(10) + 1.0)
    folder.mkdir(parents=True)
    np.savetxt(folder / "shift_data_6.txt", shift, newline="\r\n")
    np.savetxt(folder / "M_6_D10.txt", matrix, newline="\r\n")
    np.savetxt(folder / "shuffle_data_6_D10.txt", shuffle[None], fmt="%d", delimiter="\t")
    shutil.make_archive(tmp_path / "data", "zip", tmp_path, "cec15-c-code")
    monkeypatch.setitem(cec_data._CHECKSUMS, 6, [cec_data.checksum(shift[:, :10], matrix, shuffle)])
    monkeypatch.delenv(cec_data.VARIABLE, raising=False)
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
    return folder


@pytest.fixture
def server(files, tmp_path, monkeypatch):
    content = (tmp_path / "data.zip").read_bytes()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            httpd.requests += 1
            self.send_response(httpd.status)
            self.end_headers()
            self.wfile.write(httpd.content)

    httpd = http.server.HTTPServer(("127.0.0.1", 0), Handler)
    httpd.requests, httpd.status, httpd.content = 0, 200, content
    threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(cec_data, "URL", f"http://127.0.0.1:{httpd.server_port}/data.zip")
    monkeypatch.setattr(cec_data, "SHA256", hashlib.sha256(content).hexdigest())
    yield httpd
    httpd.shutdown()
    httpd.server_close()


def test_data_is_found_in_a_folder_a_zip_or_the_variable(files, tmp_path, monkeypatch):
    values = {
        benchmarks.cec2015(6, 10, p)(np.zeros(10)) for p in (files, files.parent, tmp_path, tmp_path / "data.zip")
    }
    monkeypatch.setenv(cec_data.VARIABLE, str(files))
    assert values == {benchmarks.cec2015(6, 10)(np.zeros(10))}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_again_by_an_editor_still_read(files, encoding):
    before, path = benchmarks.cec2015(6, 10, files)(np.zeros(10)), files / "M_6_D10.txt"
    path.write_text(path.read_text(), encoding)
    assert benchmarks.cec2015(6, 10, files)(np.zeros(10)) == before


def test_it_is_downloaded_once(server):
    assert benchmarks.cec2015(6, 10).optimum == benchmarks.cec2015(6, 10).optimum == 600
    assert server.requests == 1


@pytest.mark.parametrize(
    ("fault", "cause"), [({"status": 404}, "download failed"), ({"content": b"x"}, "hash is wrong")]
)
def test_a_failed_download_names_the_ways_out(server, tmp_path, fault, cause):
    vars(server).update(fault)
    with pytest.raises(FileNotFoundError, match=rf'{cause}.*data=.*ABCLIB_CEC2015_DATA.*instance="generated"'):
        benchmarks.cec2015(6, 10)
    assert not list((tmp_path / "cache").iterdir())


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.unlink(),
        lambda path: path.write_text(path.read_text()[:500]),
        lambda path: path.write_text("<html>Not found</html>"),
        lambda path: path.write_text(path.read_text().replace("1", "2", 1)),
        lambda path: np.savetxt(path, np.eye(10)),
    ],
    ids=["missing", "cut short", "not numbers", "one digit", "another suite"],
)
def test_wrong_data_is_refused(files, damage):
    damage(files / "M_6_D10.txt")
    with pytest.raises(ValueError, match=r"M_6_D10.txt.*expensive"):
        benchmarks.cec2015(6, 10, files)


def test_a_wrong_place_is_refused(files, tmp_path):
    with pytest.raises(FileNotFoundError, match="does not exist"):
        benchmarks.cec2015(6, 10, tmp_path / "nowhere")
    archive = tmp_path / "data.zip"
    archive.write_bytes(archive.read_bytes()[:900])
    assert not zipfile.is_zipfile(archive)
    with pytest.raises(ValueError, match="damaged"):
        benchmarks.cec2015(6, 10, archive)
