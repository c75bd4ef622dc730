"""Shows the package's real source code in a notebook."""

import inspect
from typing import Any


class Listing:
    """As Markdown, which JupyterLab and GitHub both highlight, each in the reader's own theme."""

    def __init__(self, text: str) -> None:
        self.text = text

    def _repr_markdown_(self) -> str:
        return f"```python\n{self.text}```"

    def __repr__(self) -> str:
        return self.text


def source(*things: Any) -> Listing:
    """The source code of these classes or functions, for display in a notebook."""
    return Listing("\n\n".join(map(inspect.getsource, things)))
