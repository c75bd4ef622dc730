import io

import numpy as np
import PIL
import pytest
from helpers import Recorder, bumpy
from PIL import Image, ImageSequence

import abclib
from abclib import benchmarks, plain, report
from abclib.replication import explore

RASTRIGIN = benchmarks.get("rastrigin", 2)


def frames_of(file):
    with Image.open(file) as image:
        return [np.array(frame.convert("RGB")) for frame in ImageSequence.Iterator(image)]


def test_every_method_is_shown_as_minimize_runs_it(method):
    film = report.animate(method, RASTRIGIN, cycles=4, seed=3)
    last = film._moments[-1]
    result = abclib.minimize(RASTRIGIN, method=method, max_cycles=4, rng=3)
    assert (len(film), last.best_f, last.nfev) == (5, result.fun, result.nfev)
    assert sum(len(moment.tried) for moment in film._moments) == result.nfev
    assert len(last.sources) > 0 and (abs(last.sources) <= 5.12).all()


@pytest.mark.parametrize("kind", [abclib.ABC, plain.ABC])
def test_sources_and_scouts_are_where_the_plain_colony_has_them(kind):
    class Watched(plain.ABC):
        def initialise(self):
            super().initialise()
            self.seen = [(np.array(self.x), [])]

        def scout_bee(self):
            before = self.nfev
            super().scout_bee()
            self.seen.append((np.array(self.x), recorder.points[before:]))

    recorder = Recorder(RASTRIGIN)
    seen = Watched(sources=5, limit=3).run(recorder, RASTRIGIN.bounds, max_cycles=15, rng=1).seen
    moments = report.animate(kind(sources=5, limit=3), RASTRIGIN, cycles=15, seed=1)._moments
    assert 0 < sum(len(scouted) for _, scouted in seen) < 15
    for moment, (sources, scouted) in zip(moments, seen, strict=True):
        np.testing.assert_array_equal(moment.sources, sources)
        np.testing.assert_array_equal(moment.scouted, np.reshape(scouted, (-1, 2)))


def test_the_gif_and_the_notebooks_picture_hold_every_frame(tmp_path):
    own = benchmarks.custom(bumpy, [(-5, 5), (0, 3)], name="cost in $ & 5% of $x")
    film = report.animate("dsabc", own, cycles=3)
    film.save(tmp_path / "bees.gif")
    drawn = [np.array(image.convert("RGB")) for image in film._images]
    assert len(drawn) == 4 and (drawn[0] != drawn[1]).any()
    np.testing.assert_array_equal(frames_of(tmp_path / "bees.gif"), drawn)
    if int(PIL.__version__.split(".")[0]) < 11:
        pytest.skip("this Pillow writes an animated PNG correctly, but misreads it")
    np.testing.assert_array_equal(frames_of(io.BytesIO(film._repr_png_())), drawn)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: report.animate("abc", benchmarks.get("sphere", 3)), "2 coordinates, and sphere has 3"),
        (lambda: report.animate("abc", benchmarks.get("sphere", 1)), "2 coordinates, and sphere has 1"),
        (lambda: report.animate("abc", bumpy), "is no benchmark"),
        (lambda: report.animate("abc", benchmarks.custom(bumpy, [(0, 1), (2, 2)])), "equal bounds"),
        (lambda: report.animate("eabd", RASTRIGIN), "Did you mean 'eabc'"),
        (lambda: report.animate("abc", RASTRIGIN, cycles=0), "cycles"),
        (lambda: report.animate("abc", RASTRIGIN, cycles=2).frame(3), "cycle"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_each_control_redraws_the_picture():
    first_row, second_row, picture = explore(["abc", "eabc"], ["sphere", "ackley"]).children
    pictures = {bytes(picture.value)}
    for control, value in zip([*first_row.children, *second_row.children], ["eabc", "ackley", 1, 9], strict=True):
        control.value = value
        pictures.add(bytes(picture.value))
    expected = report.animate("eabc", benchmarks.get("ackley", 2), seed=1).frame(9)._repr_png_()[0]
    assert len(pictures) == 5 and bytes(picture.value) == expected
