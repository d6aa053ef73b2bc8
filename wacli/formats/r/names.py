"""What FLR, SAM and ASAP call each table of a stock, and so what a table of that name holds."""

import re

from wacli.core.matrix import Content

FLR_ROLES = {
    "stock.wt": "stock", "catch.wt": "catch", "landings.wt": "landings", "discards.wt": "discards",
    "mat": "maturity", "m": "mortality", "harvest.spwn": "before-spawning-f",
    "m.spwn": "before-spawning-m", "catch.n": "numbers", "landings.n": "landed-numbers",
    "discards.n": "discarded-numbers", "stock.n": "stock-numbers", "harvest": "fishing-mortality",
}  # fmt: skip
SAM_ROLES = {
    "stockMeanWeight": "stock", "catchMeanWeight": "catch", "landMeanWeight": "landings",
    "disMeanWeight": "discards", "landFrac": "landing-fraction", "propMat": "maturity",
    "natMor": "mortality", "propF": "before-spawning-f", "propM": "before-spawning-m",
}  # fmt: skip
ASAP_ROLES = {
    "WAA.jan1": "stock", "WAA.ssb": "ssb", "WAA.catch.fleet": "catch",
    "WAA.discard.fleet": "discards", "WAA.catch.all": "total-catch",
    "WAA.discard.all": "total-discards", "maturity": "maturity", "M.age": "mortality",
    "N.age": "stock-numbers", "F.age": "fishing-mortality",
}  # fmt: skip
# With the type code under which FLR would file it.
CONTENT_BY_ROLE = {
    "stock": Content("weight", "stock", 4),
    "ssb": Content("weight", "stock", 4),
    "catch": Content("weight", "catch", 26),
    "total-catch": Content("weight", "catch", 26),
    "landings": Content("weight", "landings", 3),
    "discards": Content("weight", "discards", 23),
    "total-discards": Content("weight", "discards", 23),
    "landing-fraction": Content("fraction"),
    "maturity": Content("maturity", None, 6),
    "mortality": Content("mortality", None, 5),
    "before-spawning-f": Content("fraction", None, 7),
    "before-spawning-m": Content("fraction", None, 8),
    "numbers": Content("numbers", "catch", 25),
    "landed-numbers": Content("numbers", "landings", 2),
    "discarded-numbers": Content("numbers", "discards", 22),
    "stock-numbers": Content("numbers", "stock", 28),
    "fishing-mortality": Content("mortality", None, 27),
}


def role_of(name: str) -> str:
    """Or '', if it is no usual name."""
    return (FLR_ROLES | SAM_ROLES | ASAP_ROLES).get(re.sub(r"(?<=fleet)\d+$", "", name), "")
