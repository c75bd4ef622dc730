"""Controls with which a reader steps through a run in a notebook."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from abclib import benchmarks
from abclib.report.animation import Animation, animate

_CYCLES = 40


@lru_cache(maxsize=32)
def _run(method: str, function: str, seed: int) -> Animation:
    return animate(method, benchmarks.get(function, 2), cycles=_CYCLES, seed=seed)


def explore(methods: Sequence[str], functions: Sequence[str]) -> Any:
    """Show controls for the method, the 2-D function, the seed and the cycle, and beneath them that moment.

    The picture is an ordinary output, so it stays where no kernel runs. Returns the controls.
    """
    import ipywidgets
    from IPython.display import display

    method = ipywidgets.Dropdown(options=list(methods), description="method")
    function = ipywidgets.Dropdown(options=list(functions), description="function")
    seed = ipywidgets.BoundedIntText(0, min=0, max=10**6, description="seed")
    cycle = ipywidgets.IntSlider(5, min=0, max=_CYCLES, description="cycle", continuous_update=False)

    def moment() -> Any:
        return _run(method.value, function.value, seed.value).frame(cycle.value)

    class Controls(ipywidgets.VBox):
        def __repr__(self) -> str:
            return "Run this cell in JupyterLab to get controls for the method, the function, the seed and the cycle."

        def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
            return super()._repr_mimebundle_(**options) | {"text/plain": repr(self)}  # It would be cut short.

    controls = Controls([ipywidgets.HBox([method, function]), ipywidgets.HBox([seed, cycle])])
    display(controls)
    picture = display(moment(), display_id=True)
    for control in (method, function, seed, cycle):
        control.observe(lambda change: picture.update(moment()), names="value")
    return controls
