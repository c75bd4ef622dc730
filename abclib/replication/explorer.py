"""Controls with which a reader steps through a run in a notebook."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from abclib import benchmarks
from abclib._notebook_output import WIDGET
from abclib.report.animation import Animation, animate

_CYCLES = 40
# Controls need the kernel that made them. Without it JupyterLab shows an error, so the still picture takes their place.
_ONE_OF_THE_TWO = """<style class="abclib-explorer">
.jp-OutputArea:has(.abclib-controls) .jp-RenderedImage,
.jp-OutputArea:has(.abclib-explorer) .jupyter-widgets.jp-OutputArea-output:not(:has(.abclib-controls))
{ display: none; }
</style>"""


@lru_cache(maxsize=32)
def _run(method: str, function: str, seed: int) -> Animation:
    return animate(method, benchmarks.get(function, 2), cycles=_CYCLES, seed=seed)


def explore(methods: Sequence[str], functions: Sequence[str]) -> Any:
    """Show controls for the method, the 2-D function, the seed and the cycle, and beneath them that moment.

    Where no kernel runs, the first picture is shown alone. Returns the controls.
    """
    import ipywidgets
    from IPython.display import display

    method = ipywidgets.Dropdown(options=list(methods), description="method")
    function = ipywidgets.Dropdown(options=list(functions), description="function")
    seed = ipywidgets.BoundedIntText(0, min=0, max=10**6, description="seed")
    cycle = ipywidgets.IntSlider(5, min=0, max=_CYCLES, description="cycle", continuous_update=False)
    # The picture is a widget too. A page that is loaded again would no longer update an ordinary output.
    picture = ipywidgets.Image(format="png", layout={"max_width": "100%"})

    def redraw(change: Any = None) -> None:
        image, size = _run(method.value, function.value, seed.value).frame(cycle.value)._repr_png_()
        picture.value, picture.width = image, size["width"]

    redraw()
    for control in (method, function, seed, cycle):
        control.observe(redraw, names="value")
    controls = ipywidgets.VBox([ipywidgets.HBox([method, function]), ipywidgets.HBox([seed, cycle]), picture])
    controls.add_class("abclib-controls")
    film = _run(method.value, function.value, seed.value)
    still = {"text/plain": f"<Controls for {film!r}>", "image/png": bytes(picture.value)}
    display({"text/html": _ONE_OF_THE_TWO}, raw=True)
    display(still, metadata={"image/png": {"width": int(picture.width)}}, raw=True)
    display({WIDGET: controls._repr_mimebundle_()[WIDGET]}, raw=True)
    return controls
