"""What the names of files, folders and sheets say about the results in them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from abclib_extras.compare import words
from abclib_extras.compare.patterns import escaped, match_patterns
from abclib_extras.compare.reading import Part, Reading, Remedy, Unclear, some

USUAL_DIMENSIONS = (2, 5, 10, 15, 20, 30, 50, 100)
_GENERIC = re.compile(
    r"results?|res|final|best|fit|fitness|errors?|data|runs|table|summary|all|output|cec\d*|sheet\d*|\d+", re.I
)
_DIMENSION = re.compile(r"(?:d|dim)=?(\d{1,5})|(\d{1,5})d", re.IGNORECASE)
_RUN = re.compile(r"(?:^|[_ -])(?:run|seed|trial|rep)[_ -]?(\d+)(?=$|[_ -])", re.IGNORECASE)
_MARK = r"(f|func?|d|dim)?[_ -]?"
_TWO_NUMBERS = re.compile(rf"(.+?)[_ -]+{_MARK}(\d{{1,4}})(d?)[_ -]+{_MARK}(\d{{1,4}})(d?)", re.IGNORECASE)


class Origin(NamedTuple):
    """The labels that a table gets where it has none of its own."""

    path: Path
    method: str
    function: str = ""
    dim: int = 0  # Unknown.
    run: str = ""
    statistic: str | None = None  # Of a sheet named "mean", say.
    is_numbered: bool = False  # As a competition's file is.


class _Numbered(NamedTuple):
    """A name of the form Method_5_30."""

    method: str
    first: int
    second: int
    dim_is_first: bool | None  # If a D or an F shows it.


def _numbered(path: Path) -> _Numbered | None:
    if not (match := _TWO_NUMBERS.fullmatch(_RUN.sub("", path.stem))):
        return None
    method, mark, first, unit, second_mark, second, second_unit = (part.lower() for part in match.groups(""))
    is_first = (mark + unit).startswith("d") or second_mark.startswith("f")
    is_marked = is_first or bool(mark + second_mark + second_unit)
    if int(second if is_first else first) >= 1000:  # A year.
        return None
    return _Numbered(match[1][: len(method)], int(first), int(second), is_first if is_marked else None)


def _dim_is_first(names: Sequence[_Numbered]) -> bool | None:
    """One answer for all these names, or None if they fit both orders. The competitions put the function first."""
    firsts, seconds = {name.first for name in names}, {name.second for name in names}
    if not firsts <= set(USUAL_DIMENSIONS):
        return False
    if min(firsts) >= 50 and max(seconds) <= 30:  # No competition has so many functions.
        return True
    if seconds <= set(USUAL_DIMENSIONS) or min(seconds) > 30:
        return False
    if len(seconds) > 3 or 1 in seconds:
        return True
    only_the_first_varies = len(seconds) == 1 and len(firsts) > 1
    return False if max(firsts) < 10 or only_the_first_varies else None


def _template(path: Path) -> tuple[str, ...]:
    return tuple(re.split(r"[0-9]+", path.name))


class FileNames:
    """The files that one call reads. A name is understood with the help of its neighbours."""

    def __init__(self, files: Sequence[Path], reading: Reading) -> None:
        self._files, self._reading = files, reading
        self.told = match_patterns(reading.names, files)
        self._neighbours = cache(lambda folder: sorted(p for p in folder.iterdir() if not p.name.startswith(".")))
        self._numbered = cache(lambda folder: [name for p in self._neighbours(folder) if (name := _numbered(p))])

    def origin(self, path: Path, sheet: str = "", title: str = "") -> Origin:
        """From parts that speak for themselves, such as D30 and F5, in the sheet, the file and two folders."""
        method, function, run, dim = "", "", "", words.dimension_in(title) or 0
        statistic = words.STATISTICS.get(words.word(sheet))
        for label in ("" if statistic else sheet, path.stem, *(folder.name for folder in path.resolve().parents[:2])):
            if (found := _RUN.search(label)) and not run and not method:
                run, label = found[1], _RUN.sub("", label)
            kept: list[str] = []
            for token in re.split(r"[_ ]+", re.sub(r"(?i)(?<![a-z])dim[_ ](?=\d)", "dim", label)):
                if size := _DIMENSION.fullmatch(token):
                    dim = dim or int(size[1] or size[2])
                elif re.fullmatch(r"f\d+", token, re.IGNORECASE):
                    function = function or words.function_label(token)
                elif token and (not _GENERIC.fullmatch(token) or (kept and token.isdigit())):
                    kept.append(token)
            method = method or "_".join(kept)
        return self._as_told(Origin(path, method or path.stem, function, dim, run, statistic))

    def _as_told(self, origin: Origin) -> Origin:
        fields = self.told[origin.path].fields if origin.path in self.told else {}
        told_dim = None if origin.is_numbered else self._reading.dim  # A competition's file name says it itself.
        return origin._replace(
            method=fields.get("method") or self._reading.method or origin.method,
            function=words.function_label(fields.get("function", origin.function)),
            dim=int(fields.get("dim") or told_dim or origin.dim),
            run=fields.get("run", origin.run),
        )

    def of_one_function(self, origin: Origin, *, must_know: bool) -> Origin:
        """For a table without labels of functions, whose file's name may therefore have one."""
        path = origin.path
        if path in self.told and self.told[path].explains_name:
            return origin._replace(is_numbered=bool(origin.function and origin.dim))
        if name := _numbered(path):
            dim_is_first = self._order(path, name)
            if dim_is_first is None and must_know:
                raise self._which_order(path)
            if dim_is_first is not None:
                function, dim = (name.second, name.first) if dim_is_first else (name.first, name.second)
                return self._as_told(
                    origin._replace(method=name.method, function=f"F{function}", dim=dim, is_numbered=True)
                )
        if origin.function:
            return origin
        if must_know and (found := self._by_varying_number(path)):
            return self._as_told(origin._replace(method=found[0], function=found[1], dim=found[2], is_numbered=True))
        return self._by_function_name(origin)

    def _order(self, path: Path, name: _Numbered) -> bool | None:
        if name.dim_is_first is not None:
            return name.dim_is_first
        unmarked = [other for other in self._numbered(path.parent) if other.dim_is_first is None]
        own = _dim_is_first([other for other in unmarked if other.method == name.method])
        own = _dim_is_first(unmarked) if own is None else own
        stem = re.fullmatch(r"(.*[_ -])\d+", name.method)
        siblings = {
            other.method for other in unmarked if stem and re.fullmatch(rf"{re.escape(stem[1])}\d+", other.method)
        }
        if own is not False and len(siblings) > 1:
            pattern = f"{{method}}_{{function}}_{{dim}}_{{run}}{escaped(path.suffix)}"
            remedies = [Remedy("If they are the function, the dimension and the run", {"names": pattern})]
            raise Unclear("three numbers vary in the names of the files", remedies + self._which_order(path).remedies)
        if own:
            self._reading.note(path, "Took the names for method_dim_function (names=).")
        return own

    def _which_order(self, path: Path) -> Unclear:
        def remedy(first: str, second: str) -> Remedy:
            ending = re.sub(r"\d+(\D+)\d+(\D*)$", rf"{{{first}}}\1{{{second}}}\2", escaped(path.name))
            opening = re.sub(r"^.*?(?=[_ -]+\{(dim|function)\})", "{method}", ending)
            return Remedy(f"If the {'dimension' if first == 'dim' else first} comes first", {"names": opening})

        cause = "either number in its name may be the function's"
        return Unclear(cause, [remedy("dim", "function"), remedy("function", "dim")])

    def _likely_pattern(self, path: Path) -> tuple[str, bool] | None:
        """A pattern for a name with numbers, and whether the files of the same form bear it out."""
        alike = [other for other in self._neighbours(path.parent) if _template(other) == _template(path)]
        pieces = re.split(r"([0-9]+)", path.name)
        numbers = [[int(number) for number in re.findall(r"[0-9]+", other.name)] for other in alike]
        columns = [set(column) for column in zip(*numbers, strict=True)]
        could_be_dim = [k for k, own in enumerate(columns) if own <= set(USUAL_DIMENSIONS)]
        could_be_function = [k for k, own in enumerate(columns) if max(own) <= 100]
        pairs = [(f, d) for f in could_be_function for d in could_be_dim if abs(f - d) == 1]
        pairs.sort(key=lambda pair: (pair[0] in could_be_dim, -len(columns[pair[0]]), pair[0] > pair[1]))
        varying = [k for k, own in enumerate(columns) if len(own) > 1]
        if not pairs and not could_be_function:
            return None
        function, dim = pairs[0] if pairs else (max(could_be_function, key=lambda k: len(columns[k])), None)
        fields = {2 * function + 1: "{function}"} | ({} if dim is None else {2 * dim + 1: "{dim}"})
        opening = "".join(pieces[: min(fields)])
        separator = re.search(r"[_ -]*$", opening)
        method = "{method}" + separator[0] if separator and separator.start() else escaped(opening)
        rest = "".join(fields.get(k, escaped(piece)) for k, piece in enumerate(pieces) if k >= min(fields))
        is_sure = dim is not None and len(columns[function]) > 2 and function not in could_be_dim
        return method + rest, is_sure and set(varying) <= {function, dim} and method.startswith("{method}")

    def _by_varying_number(self, path: Path) -> tuple[str, str, int] | None:
        """Among files that differ in one number, which stands beside a usual dimension, that number is the function."""
        pattern, is_sure = self._likely_pattern(path) or ("", False)
        if not is_sure:
            return None
        self._reading.note(path, f"Took the names for {pattern} (names=).")
        fields = match_patterns([pattern], [path])[path].fields
        return fields["method"], words.function_label(fields["function"]), int(fields["dim"])

    def _by_function_name(self, origin: Origin) -> Origin:
        """As in ABC_sphere.csv, or ABC/sphere.csv."""
        tokens = origin.method.split("_")
        spans = [(a, b) for a in range(len(tokens)) for b in range(len(tokens), a, -1)]
        for a, b in spans if self._reading.method is None else ():
            if words.is_function_name(function := "_".join(tokens[a:b])):
                method = "_".join(tokens[:a] + tokens[b:]) or self._named_by_folder(origin.path)
                return self._as_told(origin._replace(method=method, function=function))
        return origin

    def _named_by_folder(self, path: Path) -> str:
        """The method of a file whose own name says nothing of it."""
        return self.origin(path.resolve().with_name("results")).method

    def patterns(self) -> list[str]:
        """A likely pattern for each form of name among the files."""
        found = (self._likely_pattern(path) for path in {_template(p): p for p in self._files}.values())
        return list(dict.fromkeys(pattern for pattern, _ in filter(None, found)))


def _crossed(names: Iterable[str]) -> str | None:
    """The separator, if the names are A_x, A_y, B_x and B_y, so that each must say two things."""
    for separator in "_- ":
        lasts = defaultdict(set)
        for first, _, last in (stem.partition(separator) for stem in names):
            lasts[first].add(last)
        shared = set.intersection(*lasts.values()) if lasts else set()
        if len(lasts) > 1 and len(shared) > 1:
            return separator
    return None


def check_names(parts: Sequence[Part]) -> None:
    """Where the files' names were taken for methods, all that varies in them must be the method's."""
    named = [part for part in parts if "method" not in part.own_labels and not part.can_be_joined]
    bare = [own for own in named if "function" not in own.own_labels or (own.runs.function == "F1").all()]
    on_one_function = len({own.runs.function.iloc[0] for own in bare}) == 1
    labels = {own.runs.method.iloc[0] if on_one_function else own.path.stem for own in bare}
    alike: dict[tuple[str, ...], dict[str, Part]] = defaultdict(dict)
    for part in named:
        alike[tuple(re.split("[0-9]+", part.runs.method.iloc[0]))][part.runs.method.iloc[0]] = part
    for form, own in alike.items():
        first = next(iter(own.values()))
        lacks_function = on_one_function and any(first is part for part in bare) and first.runs.function.iloc[0] == "F1"
        stands_alone = (
            len(form) == 2 and form[0].endswith(("_", " ", "#")) and {own[-2:] for own in own} != {"_1", "_2"}
        )
        if len(own) > 1 and (lacks_function or stands_alone) and not words.names_a_setting(" ".join(form)):
            raise Unclear(
                f"a number varies in the names {some(own)}, and has no role", _roles_of_number(own, lacks_function)
            )
    if (mark := _crossed(labels)) and (
        on_one_function or any(own.runs.method.iloc[0] == own.path.stem for own in bare)
    ):
        ending = escaped(bare[0].path.suffix)
        remedies = [
            Remedy(f"If they are the {first} and the {second}", {"names": f"{{{first}}}{mark}{{{second}}}{ending}"})
            for first, second in (("method", "function"), ("function", "method"))
        ]
        remedies.append(Remedy("If each file is another method", {"names": f"{{method}}{ending}"}))
        raise Unclear(f"the names of the files have two parts, as in {some(sorted(labels))}", remedies)


def _roles_of_number(parts: dict[str, Part], lacks_function: bool) -> list[Remedy]:
    first, second, *_ = parts.values()
    pieces, others = (re.split("([0-9]+)", part.path.name) for part in (first, second))
    remedies = []
    for k in [k for k, (a, b) in enumerate(zip(pieces, others, strict=False)) if a != b and k % 2][:1]:
        before, count = re.subn(r"^[^_ ]+(?=[_ ])", "{method}", escaped("".join(pieces[:k])))
        numbers = {int(re.split("([0-9]+)", part.path.name + " 0" * k)[k]) for part in parts.values()}
        fits = {
            "function": lacks_function,
            "dim": numbers <= set(USUAL_DIMENSIONS),
            "run": max(numbers) <= len(numbers),
        }
        for role in filter(fits.get, fits):
            pattern = f"{'' if count else '{method}/'}{before}{{{role}}}{escaped(''.join(pieces[k + 1 :]))}"
            remedies.append(Remedy(f"If it is the {role.replace('dim', 'dimension')}", {"names": pattern}))
    return [*remedies, Remedy("If each file is another method", {"names": "{method}" + escaped(first.path.suffix)})]
