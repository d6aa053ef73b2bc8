# TMB's fits of the ar1 model to the simulated tables here. Run it in a copy of benchmarks/tmb:
#
#   Rscript -e 'TMB::compile("ar1.cpp")' && Rscript answers.R table1.csv
source("ar1.R")
surface <- summary(errors, "report")
write.csv(
  data.frame(year = min(cells$year) + seq_len(years) - 1,
             age = rep(min(cells$age) + seq_len(ages) - 1, each = years),
             log_weight = round(surface[, 1], 6), log_se = round(surface[, 2], 6),
             nll = round(fit$objective, 6)),
  sub(".csv", "_tmb.csv", commandArgs(trailingOnly = TRUE)[1]), row.names = FALSE, quote = FALSE)
