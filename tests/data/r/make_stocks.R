# Saves the simulated stock of sample_data/stock as SAM, FLR and ASAP would hold it.
folder <- "../../../sample_data/stock/"
table_of <- function(stem) {
  x <- as.matrix(read.table(paste0(folder, stem, ".dat"), skip = 5))
  dimnames(x) <- list(1994 + seq_len(nrow(x)), 1:7)
  x
}
true <- function(name) `colnames<-`(as.matrix(read.csv(paste0(folder, name), row.names = 1)), 1:7)
n <- true("n.csv")
f <- true("f.csv")

# Compiled functions within compiled functions, as the TMB object of a real fit has them.
nested <- compiler::cmpfun(function(x, by = 2) {
  inner <- function(y, ...) for (i in seq_len(y)) if (i > by) stop("evaluated", i + by)
  lapply(x, function(z) switch(z, a = inner(z), b = y ~ z + 1, inner(z + by)))
})
fleets <- function(...) simplify2array(list(...))
sam_fit <- function(two_fleets) {
  by_fleet <- function(x, factor = 1) if (two_fleets) fleets(x, factor * x) else fleets(x)
  keys <- rbind(0:6, if (two_fleets) c(-1, -1, rep(7, 5)), -1)
  structure(class = "sam", list(
    obj = list(fn = nested, env = list2env(list(gr = nested, stats = as.environment("package:stats")))),
    data = list(
      fleetTypes = c(0L, if (two_fleets) 0L, 2L), years = 1995:2025,
      stockMeanWeight = table_of("sw"), catchMeanWeight = by_fleet(table_of("cw"), 2),
      landMeanWeight = by_fleet(table_of("lw"), 2), disMeanWeight = by_fleet(table_of("dw"), 2),
      landFrac = by_fleet(table_of("lf")), propMat = table_of("mo"), natMor = table_of("nm"),
      propF = by_fleet(table_of("pf"), 3), propM = table_of("pm")
    ),
    conf = list(minAge = 1, maxAge = 7, maxAgePlusGroup = c(1, 0), keyLogFsta = keys),
    pl = list(logN = unname(t(log(n))), logF = unname(t(log(cbind(f, if (two_fleets) 0.1)))))
  ))
}
fit <- sam_fit(FALSE)
suppressWarnings(save(fit, file = "sam_fit.RData", compress = "xz"))
suppressWarnings(saveRDS(sam_fit(TRUE), "sam_fleets.rds", compress = "xz"))

# Classes with the structure of FLCore's. The slots of the catch end in a year of NA.
setClass("FLQuant", contains = "array", representation(units = "character"))
quant <- function(x, units = "") {
  labels <- list(age = 1:7, year = 1995:2025, unit = "unique", season = "all", area = "unique", iter = 1)
  new("FLQuant", array(c(t(x), rep(NA, 7))[1:217], lengths(labels), labels), units = units)
}
slots <- list(
  stock.wt = quant(table_of("sw"), "kg"), catch.wt = quant(table_of("cw"), "kg"),
  landings.wt = quant(table_of("lw"), "kg"), discards.wt = quant(table_of("dw"), "kg"),
  landings.n = quant(table_of("cn") * table_of("lf"), "1000"),
  discards.n = quant(table_of("cn") * (1 - table_of("lf")), "1000"),
  mat = quant(table_of("mo")), m = quant(table_of("nm"), "m"), harvest.spwn = quant(table_of("pf")),
  m.spwn = quant(table_of("pm")), stock.n = quant(n / 1000, "10^6"), harvest = quant(f, "f")
)
setClass("FLStock", slots = c(lapply(slots, function(x) "FLQuant"), range = "numeric"))
cod <- do.call(new, c("FLStock", slots, list(range = c(min = 1, max = 7, plusgroup = 7))))
by_rate <- cod
by_rate@harvest@units <- "hr"
stocks <- list(cod = cod, by_rate = by_rate)
save(stocks, file = "flstocks.RData", compress = "xz")

output <- list(
  options = list(frac.yr.spawn = 0.25),
  WAA.mats = list(WAA.catch.fleet1 = table_of("cw"), WAA.catch.all = table_of("cw"), WAA.ssb = table_of("sw")[-31, ]),
  M.age = table_of("nm")[-31, ], maturity = table_of("mo")[-31, ], N.age = n[-31, ], F.age = f[-31, ]
)
dput(output, "asap.rdat")

w <- matrix(c(0.11, 0.12, 0.45, NA, 1.234, 1.3), 2, dimnames = list(2001:2002, 1:3))
long <- data.frame(year = rep(2001:2002, 3), age = factor(rep(1:3, each = 2), 3:1), weight = c(w))
dump(c("w", "long"), "dump.R")
saveRDS(array(c(2 * t(w), t(w), 3 * w, 4 * w), c(3, 2, 4)), "bare_array.rds")
