"""The manual's R recipes, run as they are printed."""

import re
import shutil
import subprocess

import pytest
from helpers import ROOT

pytestmark = pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
FILES = ROOT / "tests/data/r"


def run_recipe(heading, before, after):
    page = (ROOT / "docs/reference/r.md").read_text("utf-8")
    shared, recipe = (
        re.search(rf"# {title}\n.*?```r\n(.*?)```", page, re.S)[1]
        for title in ("A stock's advice years", heading)
    )
    script = "\n".join([shared, before, recipe, after])
    done = subprocess.run(["Rscript", "-"], input=script, text=True, capture_output=True)
    assert done.returncode == 0, done.stderr


def test_sam(cli):
    cli("forecast --rule last --through 2027 -o forecast.csv", FILES / "sam_fleets.rds")
    run_recipe(
        "SAM",
        f'fit <- readRDS("{(FILES / "sam_fleets.rds").as_posix()}")',
        """with(fit$data, stopifnot(dim(catchMeanWeight) == c(33, 7, 2), dim(propMat) == c(33, 7),
        all.equal(catchMeanWeight["2027", , ], catchMeanWeight["2024", , ]),
        all.equal(propF["2026", , ], propF["2025", , ]),
        all.equal(propMat["2027", ], propMat["2025", ])))""",
    )


def test_flr(cli):
    cli("forecast --block cod --rule last --through 2025 -o forecast.csv", FILES / "flstocks.RData")
    run_recipe(
        "FLR",
        f"""setClass("FLQuant", contains = "array", representation(units = "character"))
        load("{(FILES / "flstocks.RData").as_posix()}"); stock <- stocks$cod
        parts <- attributes(stock)
        setClass("FLStock", slots = sapply(parts[names(parts) != "class"], class))""",
        """at <- function(x, year) x@.Data[, year - 1994, 1, 1, 1, 1]
        stopifnot(all.equal(at(stock@catch.wt, 2025), at(stock@catch.wt, 2024)),
        abs(at(stock@landings.n, 2025) + at(stock@discards.n, 2025) - 1) < 1e-9)""",
    )


def test_wham(cli, save):
    for name, scale in (("a", 1), ("b", 2), ("c", 3), ("d", 4)):
        save(name, "year,1,2\n" + "".join(f"{year},{scale},{2 * scale}\n" for year in (2001, 2002)))
    cli("forecast --stock a --ssb a --catch b --index c --index d -o forecast.csv")
    run_recipe(
        "WHAM",
        """model <- list(input = list(data = list(waa = array(0, c(4, 2, 2)),
        waa_pointer_fleets = 1, waa_pointer_indices = c(3, 2), waa_pointer_ssb = 4)))""",
        "stopifnot(dim(proj_waa) == c(4, 3, 2), proj_waa[, 3, 2] == c(4, 8, 6, 2))",
    )
