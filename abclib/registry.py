"""The built-in methods, under the names that `minimize` and `Study` take. `abclib.METHODS` adds "hive" to them."""

from abclib.methods.abc import ABC
from abclib.methods.abc_bee import ABCBEE
from abclib.methods.abc_isp import ABC_ISP
from abclib.methods.base import Method
from abclib.methods.dsabc import DSABC
from abclib.methods.eabc import EABC
from abclib.methods.iabc import IABC
from abclib.methods.rivals.abcg import ABCG
from abclib.methods.rivals.bsfabc import BSFABC
from abclib.methods.rivals.clpso import CLPSO
from abclib.methods.rivals.coabc import COABC
from abclib.methods.rivals.evolution_strategy import CES, FES
from abclib.methods.rivals.ga import GA
from abclib.methods.rivals.gabc import GABC
from abclib.methods.rivals.li_iabc import PSABC, LiIABC
from abclib.methods.rivals.mabc import MABC
from abclib.methods.rivals.nabc import NABC
from abclib.methods.rivals.ps_ea import PSEA
from abclib.methods.rivals.pso import PSO

METHODS: dict[str, Method] = {
    "abc": ABC(),
    "eabc": EABC(),
    "abc-isp": ABC_ISP,
    "iabc": IABC(),
    "dsabc": DSABC(),
    "abc-bee": ABCBEE(),
    "gabc": GABC(),
    "coabc": COABC(),
    "mabc": MABC(),
    "bsfabc": BSFABC(),
    "abcg": ABCG(),  # A reconstruction.
    "abcg-isp": ABCG(scout="isp"),
    "ga": GA(),
    "pso": PSO(),
    "ps-ea": PSEA(),  # A reconstruction, fitted to its column in the ABC-BEE paper.
    "nabc": NABC(),
    "li-iabc": LiIABC(),
    "ps-abc": PSABC(),
    "clpso": CLPSO(),
    "ces": CES(),
    "fes": FES(),
}
