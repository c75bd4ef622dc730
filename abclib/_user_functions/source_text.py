"""The text of a user's function, in a form that is the same on every Python."""

import ast
import inspect
import linecache
import textwrap
from functools import lru_cache
from types import CodeType
from typing import Any

from abclib.plain._inspection import nested_code


class _WithoutFormatStrings(ast.NodeTransformer):
    """Each version of Python chooses other quotes for an f-string, so it becomes a call that lists its parts."""

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        parts = [self.visit(part) for part in node.values if not (isinstance(part, ast.Constant) and part.value == "")]
        return ast.Call(ast.Name("<f-string>"), parts, [])

    def visit_FormattedValue(self, node: ast.FormattedValue) -> ast.AST:
        parts = node.value, ast.Constant(node.conversion), node.format_spec or ast.Constant(None)
        return ast.Tuple([self.visit(part) for part in parts])


@lru_cache(maxsize=32)
def _compiled(text: str) -> list[CodeType]:
    return list(nested_code(compile(text, "<source>", "exec", dont_inherit=True)))


def whole_text(code: CodeType) -> str | None:
    """The cell or the file that gave this code. None if it is lost, or if the file has been edited since."""
    linecache.checkcache(code.co_filename)
    text = "".join(linecache.getlines(code.co_filename))
    if not text or code.co_filename == "<string>":  # All that `exec` runs has this one name.
        return None
    is_a_cell = linecache.cache.get(code.co_filename, (0, None))[1:2] == (None,)  # It has no time of change.
    return text if is_a_cell or code in _compiled(text) else None


def _lambda_in(text: str, code: CodeType) -> ast.Lambda | None:
    """Of those on its line, the innermost whose body holds all of its instructions."""
    spans = [
        ((line, column), (last_line, last_column))
        for line, last_line, column, last_column in code.co_positions()
        if column is not None and last_column  # Python's own instructions have no width.
    ]

    def holds_all(body: ast.expr) -> bool:
        start, end = (body.lineno, body.col_offset), (body.end_lineno, body.end_col_offset)
        return all(start <= first and last <= end for first, last in spans)

    on_line = [n for n in ast.walk(ast.parse(text)) if isinstance(n, ast.Lambda) and n.lineno == code.co_firstlineno]
    if len(on_line) > 1:
        on_line = [node for node in on_line if spans and holds_all(node.body)]
    return on_line[-1] if on_line else None


@lru_cache(maxsize=1024)
def _text_in(whole: str, code: CodeType) -> str | None:
    tree: ast.AST | None
    if code.co_name == "<lambda>":
        tree = _lambda_in(whole, code)
    else:
        block = "".join(inspect.getblock(whole.splitlines(keepends=True)[code.co_firstlineno - 1 :]))
        tree = next(iter(ast.parse(textwrap.dedent(block)).body), None)
        tree = tree if getattr(tree, "name", None) == code.co_name else None
    return ast.unparse(_WithoutFormatStrings().visit(tree)) if tree else None


def text_of(code: CodeType) -> str | None:
    """A function or a lambda as it was written, without its comments and layout. None if that cannot be told."""
    try:
        whole = whole_text(code)
        return whole and _text_in(whole, code)
    except SyntaxError:
        return None


def tree_of(code: CodeType) -> ast.FunctionDef | ast.Lambda | None:
    """The same as a tree, with the line numbers of its file or cell."""
    try:
        whole = whole_text(code)
        if whole is None or code.co_name == "<lambda>":
            return _lambda_in(whole, code) if whole else None
        named = [node for node in ast.walk(ast.parse(whole)) if getattr(node, "name", None) == code.co_name]
    except SyntaxError:
        return None
    functions: list[Any] = [node for node in named if isinstance(node, ast.FunctionDef)]
    return next((own for own in functions if [*own.decorator_list, own][0].lineno == code.co_firstlineno), None)


def is_added_by_python(code: CodeType) -> bool:
    """As `dataclass` adds an `__init__`, and Python 3.14 a function that gives a class's annotations."""
    if code.co_qualname.startswith("__create_fn__") or code.co_names == ("_tuple_new",):  # Or a named tuple's.
        return True
    try:
        whole = whole_text(code)
    except SyntaxError:
        return False
    return whole is not None and code.co_name != "<lambda>" and code.co_name not in whole
