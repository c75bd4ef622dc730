"""Runs a notebook's cells in this process, so that a test can edit them and look at their variables."""

import ast
import json
import linecache

from helpers import ROOT


def cells_of(name, kind):
    notebook = json.loads((ROOT / "notebooks" / f"{name}.ipynb").read_text("utf-8"))
    return ["".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == kind]


class Kernel:
    def __init__(self, name, folder=None, **changes):
        self.cells, self.folder = cells_of(name, "code"), folder
        self.space, self.shown = {"__name__": "__main__"}, []
        self.run(self.cells.pop(0))
        self.space.update(output_dir=folder and str(folder), workers=1, **changes)

    def run(self, *cells):
        for cell in cells:
            file = f"<cell {hash(cell)}>"
            linecache.cache[file] = len(cell), None, cell.splitlines(keepends=True), file
            tree = ast.parse(cell)
            last = tree.body.pop() if isinstance(tree.body[-1], ast.Expr) else None
            exec(compile(tree, file, "exec"), self.space)
            if last:
                value = eval(compile(ast.Expression(last.value), file, "eval"), self.space)
                self.shown.append(repr(value))
                getattr(value, "_repr_html_", str)()

    def edit(self, old, new):
        [place] = [k for k, cell in enumerate(self.cells) if old in cell]
        self.cells[place] = self.cells[place].replace(old, new)

    def run_cells_with(self, *texts):
        for text in texts:
            [cell] = [cell for cell in self.cells if text in cell]
            self.run(cell)

    def caption(self, table):
        return (self.folder / f"{table}.tex").read_text("utf-8")
