# Makes the files in this folder. All values are invented.
w <- matrix(c(0.11, 0.12, 0.45, NA, 1.234, 1.3), 2, dimnames = list(2001:2002, 1:3))
saveRDS(w, "matrix.rds")
saveRDS(t(w), "transposed_xz.rds", compress = "xz")
saveRDS(w, "ascii.rds", ascii = TRUE)
saveRDS(as.data.frame(w), "row_names_v2.rds", version = 2, compress = "bzip2")
saveRDS(unname(w), "bare.rds")

long <- data.frame(year = rep(2001:2002, 3), age = factor(rep(1:3, each = 2), 3:1), weight = c(w))
save(long, file = "long.rda")
stop_if_run <- function() stop("evaluated")
delayedAssign("promise", stop("evaluated"))
data <- list(catch = w, stock = 2 * w)
bytes <- as.raw(1:3)
save(long, data, stop_if_run, promise, bytes, file = "workspace.RData", eval.promises = FALSE)

fish <- data.frame(
  date = as.Date(c("2001-12-31", "2001-01-01", "2002-06-01", "2002-06-01", "2002-06-02")),
  time = as.POSIXct("2002-01-01 00:30", tz = "Europe/Oslo"),
  place = c("Tromsø", iconv("Bodø", "UTF-8", "latin1"), NA, "Tromsø", "Tromsø"),
  id = 1:5, age = c(2L, 2L, 2L, 2L, NA), weight = c(1, 2, 3, 5, 9),
  mature = c(TRUE, FALSE, NA, TRUE, TRUE)
)
fish$tags <- as.list(1:5)
saveRDS(fish, "fish.rds")

# Classes with the structure of FLCore's.
setClass("FLQuant", contains = "array", representation(units = "character"))
setClass("FLStock", representation(
  catch = "FLQuant", catch.wt = "FLQuant", stock.wt = "FLQuant", range = "numeric"
))
quant <- function(values, units, age = 1:3, unit = "unique") {
  labels <- list(age = age, year = 2001:2002, unit = unit, season = "all", area = "unique", iter = 1)
  new("FLQuant", array(values, lengths(labels), labels), units = units)
}
saveRDS(quant(1000 * t(w), "g"), "flquant.rds")
saveRDS(quant(c(2 * t(w), t(w)), "NA", unit = c("F", "M")), "flquant_sexes.rds")
stock <- new("FLStock",
  catch = quant(1:2, "t", "all"), catch.wt = quant(t(w), "kg"), stock.wt = quant(2 * t(w), "kg"),
  range = c(min = 1, max = 3, plusgroup = 3)
)
save(stock, file = "flstock.RData")
