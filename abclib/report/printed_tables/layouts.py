"""Turns a table in one of the four layouts that papers print into a row per number. Nothing else is guessed at."""

import re
import unicodedata
from itertools import accumulate, pairwise, takewhile

from abclib import benchmarks
from abclib.report.printed_tables.numbers import is_number, mean_and_deviation, without_markup
from abclib.report.printed_tables.table_files import Rows
from abclib.report.printed_tables.words import heading_meant, statistic_meant

LAYOUTS = """A printed table must have one of these layouts. Each may have a column D of dimensions.

1. Method over statistic:     Function, ABC,    , GABC,       2. Statistics down:  Function,     , ABC, GABC
                                      , Mean, SD, Mean, SD                         F1      , Mean, 1.5, 0.7
                              F1      , 1.5, 0.2, 0.7, 0.1                                 , SD  , 0.2, 0.1

3. Methods down:  Function, Method, Mean, SD                  4. Mean ± SD:  Function, ABC      , GABC
                  F1      , ABC   , 1.5 , 0.2                                F1      , 1.5 ± 0.2, 0.7 ± 0.1
                          , GABC  , 0.7 , 0.1

Statistics are known by words such as Mean, SD, Std, Best, Worst and Median. Means alone need a row or column of "Mean".
A table may also have a row per number, with the columns benchmark, method, statistic and printed."""
_MARK = re.compile(r"[-−–+=≈~∼*†‡()^]*")
_MISSING = re.compile(r"[-−–—]*|n/?a|nan|failed", re.IGNORECASE)
_BEGINS_AS_NUMBER = re.compile(r"[<>≤≥] ?\d|[-−]?\d+(\.\d|[eE][-−+]?\d)")
_NO_FUNCTION = re.compile(r"(d|dim\w*) ?= ?\d+|total|sum|mean|average|(.* )?rank(s|ing)?", re.IGNORECASE)


class OtherLayout(ValueError):
    """Its text says what does not fit."""


def _label(text: str) -> str:
    return unicodedata.normalize("NFKC", without_markup(text))


def _repeated(labels: list[str], inner: list[str]) -> list[str]:
    """A blank label repeats the one before it, unless each label stands in the middle of a block of `inner` ones."""
    starts = [k for k, label in enumerate(inner) if label == inner[0]]
    blocks = [labels[start:end] for start, end in pairwise([*starts, len(labels)])]
    if len(blocks) > 1 and all(sum(map(bool, block)) == 1 and not block[0] and not block[-1] for block in blocks):
        return ["".join(block) for block in blocks for _ in block]
    return list(accumulate(labels, lambda before, label: label or before, initial=""))[1:]


def _is_statistic(text: str) -> bool:
    return all(map(statistic_meant, mean_and_deviation(text)))


def _are_statistics(labels: list[str]) -> bool:
    """Half of them are enough, since a paper may have some of its own."""
    names = set(labels) - {""}
    return bool(names) and 2 * sum(map(_is_statistic, names)) >= len(names)


def _are_functions(labels: list[str]) -> bool:
    known = [label for label in labels if re.fullmatch(r"[fF]\d+", label) or label.lower() in benchmarks.names()]
    return 2 * len(known) > len(labels)


def _head_and_body(rows: Rows) -> tuple[Rows, Rows]:
    """The last two rows before the first with a number, and the rest. Titles and repeated headings are left out."""
    start = next((k for k, row in enumerate(rows) if any(map(is_number, row[1:]))), None)
    if start is None:
        raise OtherLayout("no cell holds one number, or a mean ± SD")
    first = next(c for c, text in enumerate(rows[start]) if c and is_number(text))
    while start > 0 and all(map(_MISSING.fullmatch, rows[start - 1][first:])):  # Rows may lack their numbers.
        start -= 1
    head = [[_label(cell) for cell in row] for row in rows[:start] if any(row[1:])][-2:]
    if not head:
        raise OtherLayout("it has no row of headings above its numbers")
    if garbled := next(filter(_BEGINS_AS_NUMBER.match, head[-1][first:]), None):
        raise OtherLayout(f"its cell {garbled!r} is not one number")
    return head, [row for row in rows[start:] if list(map(_label, row)) not in head]


def _roles(headings: list[str], columns: Rows) -> dict[str, int]:
    """Which of the columns of labels is which. Without a heading that says so, the function comes first."""
    roles: dict[str, int] = {}
    said = [heading_meant(heading) for heading in headings]
    for c, (role, labels) in enumerate(zip(said, columns, strict=True)):
        if role not in ("benchmark", "dim", "method"):
            is_function = "benchmark" not in (*roles, *said)
            role = "statistic" if _are_statistics(labels) else "benchmark" if is_function else "method"
        if role in roles:
            raise OtherLayout(f"its columns {roles[role] + 1} and {c + 1} both seem to name the {role}")
        roles[role] = c
    if "benchmark" not in roles:
        raise OtherLayout("no column names the functions")
    return roles


def _check_functions(down: dict[str, list[str]], across: dict[str, list[str]]) -> None:
    functions = down["benchmark"]
    if label := next(filter(_NO_FUNCTION.fullmatch, functions), None):
        raise OtherLayout(f"its row {label!r} is no function. Leave it out, and give dimensions a column")
    if _are_functions(across.get("method", [])) and not _are_functions(functions):
        raise OtherLayout("its functions go across, and must go down")
    if inner := down.get("statistic") or down.get("method"):
        rows_of = {f: {row for own, row in zip(functions, inner, strict=True) if own == f} for f in functions if f}
        for first, second in pairwise(rows_of):
            if rows_of[first].isdisjoint(rows_of[second]):
                raise OtherLayout(f"{first} and {second} seem to be one function's label on two rows. Keep only one")


def row_per_number(rows: Rows) -> Rows:
    """With the columns benchmark, dim, method, statistic and printed, under a header. `rows` are of one length."""
    head, body = _head_and_body(rows)
    upper, lower = head if len(head) == 2 else ([""] * len(head[0]), head[0])
    headings = [low or up for up, low in zip(upper, lower, strict=True)]
    columns = [list(column) for column in zip(*body, strict=True)]

    def has_labels(c: int) -> bool:
        has_values = any(map(is_number, columns[c])) or all(map(_MISSING.fullmatch, columns[c]))
        is_text = not has_values and not _is_statistic(headings[c])
        return c == 0 or heading_meant(headings[c]) in ("benchmark", "dim") or is_text

    left = len(list(takewhile(has_labels, range(len(columns)))))
    down = {role: list(map(_label, columns[c])) for role, c in _roles(headings[:left], columns[:left]).items()}
    inner = down.get("statistic") or down.get("method") or down["benchmark"]
    down = {role: labels if role == "statistic" else _repeated(labels, inner) for role, labels in down.items()}
    if _are_statistics(lower[left:]):
        across = {"statistic": lower[left:]}
        if "method" not in down:
            across["method"] = _repeated(upper[left:], lower[left:])
    else:
        across = {"method": lower[left:]}
    if len(set(filter(None, upper[left:]))) > 1 and len(across) == 1:
        raise OtherLayout(f"its two rows of headings are not methods over statistics: {', '.join(filter(None, lower))}")
    if twice := across.keys() & down.keys():
        raise OtherLayout(f"it seems to name the {min(twice)} both down its side and across its top")

    _check_functions(down, across)

    cells = [["benchmark", "dim", "method", "statistic", "printed"]]
    # A column of marks of significance has no numbers.
    numbered = [c for c in range(left, len(columns)) if not all(_MARK.fullmatch(_label(t)) for t in columns[c])]
    for r, row in enumerate(body):
        for c in numbered if not all(_MARK.fullmatch(_label(text)) for text in row[left:]) else ():
            labels = {role: own[r] for role, own in down.items()} | {k: own[c - left] for k, own in across.items()}
            if not labels.get("method"):
                raise OtherLayout(f"nothing names the method of its column {c + 1}")
            if "statistic" not in labels and not any(len(mean_and_deviation(text)) == 2 for text in columns[c]):
                raise OtherLayout(f"nothing names the statistic of its column {headings[c]}, which has no mean ± SD")
            names = mean_and_deviation(labels.get("statistic", "Mean ± SD"))
            texts = mean_and_deviation(row[c]) if len(names) == 2 else [row[c]]
            place = [labels["benchmark"], labels.get("dim", ""), labels["method"]]
            cells += [[*place, name, text] for name, text in zip(names, texts, strict=False) if text]
    return cells
