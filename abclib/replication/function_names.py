"""The test functions' names and formulas, for the papers' tables of functions."""

from collections.abc import Mapping

import pandas as pd

from abclib.benchmarks.base import Benchmark, Custom

_COLVILLE = r"100(x_1^2-x_2)^2+(x_1-1)^2+(x_3-1)^2+90(x_3^2-x_4)^2$ $+\,10.1((x_2-1)^2+(x_4-1)^2)"
_ACKLEY = r"20+e-20\exp(-0.2\sqrt{{{0}\sum{1} x_i^2}})$ $-\exp({0}\sum{1}\cos 2\pi x_i)"
# "$ $" ends one piece of a formula and begins the next, so that a long one can wrap there.
FORMULAS = {
    "ackley": ("Ackley", _ACKLEY.format(r"\frac{1}{D}", "")),
    "ackley_of_two": ("Ackley", _ACKLEY.format(r"\frac{1}{2}", "_{i=1}^{2}")),
    "alpine": ("Alpine", r"\sum\vert x_i\sin x_i+0.1x_i\vert"),
    "beale": ("Beale", r"(1.5-x_1+x_1x_2)^2+(2.25-x_1+x_1x_2^2)^2$ $+\,(2.625-x_1+x_1x_2^3)^2"),
    "bohachevsky": ("Bohachevsky", r"x_1^2+2x_2^2-0.3\cos 3\pi x_1-0.4\cos 4\pi x_2+0.7"),
    "booth": ("Booth", r"(x_1+2x_2-7)^2+(2x_1+x_2-5)^2"),
    "branin": ("Branin", r"(x_2-\frac{5.1}{4\pi^2}x_1^2+\frac{5}{\pi}x_1-6)^2+10(1-\frac{1}{8\pi})\cos x_1+10"),
    "colville": ("Colville", _COLVILLE + "+19.8(x_2-1)(x_4-1)"),
    "colville_with_typo": ("Colville", _COLVILLE + "+19.8(x_4-1)/x_2"),
    "dixon_price": ("Dixon-Price", r"(x_1-1)^2+\sum_{i=2}^D i(2x_i^2-x_{i-1})^2"),
    "easom": ("Easom", r"-\cos x_1\cos x_2\exp(-(x_1-\pi)^2-(x_2-\pi)^2)"),
    "ellipsoidal": ("Ellipsoidal", r"\sum(x_i-i)^2"),
    "elliptic": ("Elliptic", r"\sum 10^{6(i-1)/(D-1)}x_i^2"),
    "goldstein_price": (
        "Goldstein-Price",
        r"[1+(x_1+x_2+1)^2(19-14x_1+3x_1^2-14x_2+6x_1x_2+3x_2^2)]$ "
        r"$\times\,[30+(2x_1-3x_2)^2(18-32x_1+12x_1^2+48x_2-36x_1x_2+27x_2^2)]",
    ),
    "griewank": ("Griewank", r"\frac{1}{4000}\sum x_i^2-\prod\cos(x_i/\sqrt{i})+1"),
    "hartman_3": ("Hartman 3", r"-\sum_{i=1}^4c_i\exp(-\sum_{j=1}^3a_{ij}(x_j-p_{ij})^2)"),
    "kowalik": ("Kowalik", r"\sum_{i=1}^{11}(a_i-x_1(b_i^2+b_ix_2)/(b_i^2+b_ix_3+x_4))^2"),
    "lennard_jones": ("Lennard-Jones", r"4\sum_{i}\sum_{j=i+1}^{N}(d_{ij}^{-12}-d_{ij}^{-6})"),
    "levy": (
        "Levy",
        r"\sin^2\pi y_1+\sum_{i=1}^{D-1}(y_i-1)^2(1+10\sin^2(\pi y_i+1))$ "
        r"$+\,(y_D-1)^2(1+\sin^2 2\pi y_D),$ $\ y_i=1+(x_i-1)/4",
    ),
    "matyas": ("Matyas", r"0.26(x_1^2+x_2^2)-0.48x_1x_2"),
    "meyer_roth": ("Meyer-Roth", r"\sum_{i=1}^5(x_1x_3t_i/(1+x_1t_i+x_2v_i)-y_i)^2"),
    "michalewicz": ("Michalewicz", r"-\sum\sin x_i\,\sin^{20}(ix_i^2/\pi)"),
    "perm": ("Perm", r"\sum_{k=1}^D(\sum_{i=1}^D(i^k+0.5)((x_i/i)^k-1))^2"),
    "powell": ("Powell", r"(x_1+10x_2)^2+5(x_3-x_4)^2+(x_2-2x_3)^4+10(x_1-x_4)^4"),
    "power_sum": ("PowerSum", r"\sum_{k=1}^4(\sum_{i=1}^4x_i^k-b_k)^2,$ $\ b=(8,18,44,114)"),
    "quartic": ("Quartic", r"\sum ix_i^4"),
    "quartic_noise": ("Noisy quartic", r"\sum ix_i^4+\mathrm{random}[0,1)"),
    "rastrigin": ("Rastrigin", r"\sum(x_i^2-10\cos 2\pi x_i+10)"),
    "rosenbrock": ("Rosenbrock", r"\sum_{i=1}^{D-1}(100(x_{i+1}-x_i^2)^2+(x_i-1)^2)"),
    "schwefel": ("Schwefel", r"418.9829D-\sum x_i\sin\sqrt{\vert x_i\vert}"),
    "schwefel_1_2": ("Schwefel 1.2", r"\sum_{i=1}^D(\sum_{j=1}^ix_j)^2"),
    "schwefel_2_22": ("Schwefel 2.22", r"\sum\vert x_i\vert+\prod\vert x_i\vert"),
    "shekel": ("Shekel", r"-\sum_{j=1}^{10}1/(\sum_{i=1}^4(x_i-a_{ij})^2+c_j)"),
    "shubert": ("Shubert", r"\prod_{j=1}^2\sum_{i=1}^5i\cos((i+1)x_j+i)"),
    "six_hump_camel": ("Six-hump camel", r"4x_1^2-2.1x_1^4+x_1^6/3+x_1x_2-4x_2^2+4x_2^4"),
    "sphere": ("Sphere", r"\sum x_i^2"),
    "step": ("Step", r"\sum\lfloor x_i+0.5\rfloor^2"),
    "styblinski_tang_mean": ("Styblinski-Tang", r"\frac{1}{D}\sum(x_i^4-16x_i^2+5x_i)"),
    "sum_powers": ("Sum of powers", r"\sum\vert x_i\vert^{i+1}"),
    "sum_squares": ("Sum of squares", r"\sum ix_i^2"),
    "trid": ("Trid", r"\sum(x_i-1)^2-\sum_{i=2}^Dx_ix_{i-1}"),
    "tripod": (
        "Tripod",
        r"\vert x_1\vert+\vert x_2+50\vert\ \mathrm{if}\ x_2\le 0;$ "
        r"$\ 1+\vert x_1+50\vert+\vert x_2-50\vert\ \mathrm{if}\ x_1\le 0;$ "
        r"$\ \mathrm{else}\ 2+\vert x_1-50\vert+\vert x_2-50\vert",
    ),
    "zakharov": ("Zakharov", r"\sum x_i^2+(\sum 0.5ix_i)^2+(\sum 0.5ix_i)^4"),
}
_CEC2015 = [
    "Elliptic", "Cigar", "Ackley", "Rastrigin", "Schwefel",
    *(f"Hybrid {k}" for k in range(1, 4)), *(f"Composition {k}" for k in range(1, 8)),
]  # fmt: skip
FORMULAS |= {f"cec2015_f{k}": (name, "") for k, name in enumerate(_CEC2015, 1)}


def _name_and_formula(f: Benchmark) -> tuple[str, str]:
    """A user's function may be named like one of ours, but has no formula here."""
    own_name = f.name.removesuffix(" (moved)")
    return (own_name, "") if isinstance(f, Custom) else FORMULAS.get(f.name.split()[0], (own_name, ""))


def real_name(f: Benchmark) -> str:
    return _name_and_formula(f)[0] + " (generated)" * ("(generated)" in f.name)


def formulas(functions: Mapping[str, Benchmark]) -> pd.DataFrame:
    """Each labelled benchmark's Function, Formula in TeX, Range, D and Optimum, for a paper's table of functions.

    Examples
    --------
    >>> from abclib import benchmarks, report
    >>> from abclib.replication import formulas
    >>> table = report.Table(formulas({"f1": benchmarks.get("sphere", 30)}), math=["Formula"])
    >>> table.frame.Range.f1
    '[-100, 100]'
    """
    rows = {}
    for label, f in functions.items():
        name, formula = _name_and_formula(f)
        ranges = dict.fromkeys(f"[{lower:g}, {upper:g}]".replace("3.14159", "π") for lower, upper in f.bounds)
        rows[label] = {
            "Function": name,
            "Formula": f"${formula}$" if formula else "",
            "Range": " × ".join(ranges),
            "D": str(f.dim),
            "Optimum": "none" if f.optimum is None else f"{f.optimum:.5g}",
        }
    return pd.DataFrame.from_dict(rows, orient="index")
