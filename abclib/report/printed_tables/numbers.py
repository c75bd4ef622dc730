"""Numbers as papers print them. Their text is kept, since its digits say how they were rounded."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

import numpy as np

_DASHES = str.maketrans(dict.fromkeys("−–—‐", "-"))
_NUMBER = re.compile(r"[-+]? ?(\d+\.?\d*|\.\d+|\d{1,3}( \d{3})+(\.\d+)?)( ?[eE] ?[-+]? ?\d+)?%?")
_POWER_OF_TEN = re.compile(r"(?:\s*[×x*·⋅]\s*10\s*\^?|^([-+]?)10\^)\s*\(?([-+]?) ?(\d+)\)?$")
_SIGNIFICANCE = re.compile(r"^[†‡§*]+\s*|(?<=[\d%])(\s*\^?[(\[]?[-+=≈~∼*†‡§]+[)\]]?)+$|\s+(?=%)")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+( ?[eE][-+]?\d+)?%?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_TEX = {"pm": "±", "times": "×", "cdot": "×", "dagger": "†", "ddagger": "‡", "approx": "≈", "sim": "~", "%": "%"}
_FACE = re.compile(
    r"\\(text(bf|it|rm)|math(bf|rm|it)|boldsymbol|bm|bfseries|bf|underline|emph)\b|</?(b|strong|i|em|sub|math)>"
)


def without_markup(text: str) -> str:
    """Without the bold face and the dollar signs of LaTeX, Markdown or HTML."""
    text = re.sub(r"\$(.*?)\$", lambda formula: formula[1].replace("_", ""), text)
    text = re.sub(r"(\*\*|__)(?=\S)(.+?)\1", r"\2", text)
    text = re.sub(r"\\(pm|times|cdot|d?dagger|approx|sim|%)", lambda command: _TEX[command[1]], text)
    text = re.sub(r"<sup>(.*?)</sup>", r"^\1", _FACE.sub("", text))
    return " ".join(re.sub(r"[{}]|\\[,;! ]", "", text).split())


def plain(text: str) -> str:
    """With a hyphen for a minus sign, E for a power of ten, and no mark of significance."""
    text = re.sub(r"(?<=\d)(?=[⁰¹²³⁴-⁹⁻⁺])", "^", without_markup(text))  # Or 10⁴ would become 104.
    text = _SIGNIFICANCE.sub("", unicodedata.normalize("NFKC", text).translate(_DASHES))
    text = _POWER_OF_TEN.sub(lambda power: f"{'' if power[1] is None else power[1] + '1'}E{power[2]}{power[3]}", text)
    return re.sub(r"(?<=\d)([eE]) ?([-+]) ?(?=\d)", r"\1\2", text)


def mean_and_deviation(text: str) -> list[str]:
    """The two parts of "1.5 ± 0.2", or else the text alone."""
    return [part.strip() for part in re.split(r"±|\+/[-−]", without_markup(text), maxsplit=1)]


def is_number(text: str) -> bool:
    """Or a mean with its deviation. A comma may mark decimals or thousands."""
    first = plain(mean_and_deviation(text)[0])
    return any(form.fullmatch(first) for form in (_NUMBER, _DECIMAL_COMMA, _THOUSANDS))


def with_decimal_points(texts: Iterable[str], where: str) -> list[str]:
    """The `plain` form of a table's numbers. All of them together decide what a comma means."""
    numbers = list(map(plain, texts))
    with_comma = [text for text in numbers if _DECIMAL_COMMA.fullmatch(text)]
    has_decimal_comma = not all(_THOUSANDS.fullmatch(text) for text in with_comma)
    has_decimal_point = any(re.search(r"\d\.\d", text) for text in numbers)
    if (unclear := next(filter(_THOUSANDS.fullmatch, with_comma), None)) and has_decimal_comma == has_decimal_point:
        raise ValueError(f"in {where}, the comma of {unclear} may mark decimals or thousands. Use a point, or none")
    if has_decimal_comma:
        if unclear := next((text for text in numbers if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text)), None):
            raise ValueError(f"in {where}, which has decimal commas, the point of {unclear} may mark thousands")
        return [text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text for text in numbers]
    return [text.replace(",", "") if _THOUSANDS.fullmatch(text) else text for text in numbers]


def value_of(text: str) -> float:
    return float(re.sub("[ %]", "", text)) if _NUMBER.fullmatch(text) else np.nan


def printed_range(text: str) -> tuple[float, float]:
    """The numbers that round to this text. A printed zero is exact."""
    if not _NUMBER.fullmatch(text):
        return np.nan, np.nan
    number = Decimal(re.sub("[ %]", "", text))
    half_unit = Decimal(5).scaleb(int(number.as_tuple().exponent) - 1) if number else 0
    return float(number - half_unit), float(number + half_unit)
