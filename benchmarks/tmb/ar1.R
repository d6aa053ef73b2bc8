# The ar1 model in TMB, standard errors included: what benchmarks/speed.py measures wacli against.
#
#   Rscript -e 'TMB::compile("ar1.cpp")'     # once
#   Rscript ar1.R cells.csv                  # columns year, age, weight, cv
suppressMessages(library(TMB))
dyn.load(dynlib("ar1"))

cells <- read.csv(commandArgs(trailingOnly = TRUE)[1])
years <- diff(range(cells$year)) + 1
ages <- diff(range(cells$age)) + 1

used <- system.time({
  model <- MakeADFun(
    data = list(logsize = log(cells$weight), cv = cells$cv,
                row = cells$year - min(cells$year), col = cells$age - min(cells$age)),
    parameters = list(mu = as.vector(tapply(log(cells$weight), cells$age, mean)),
                      log_sd = c(-3, -3, -2.5), logit_rho = c(0, 0, 1, 1),
                      u_year = numeric(years), u_cohort = numeric(years + ages - 1),
                      u_cell = matrix(0, years, ages)),
    random = c("u_year", "u_cohort", "u_cell"), DLL = "ar1", silent = TRUE)
  fit <- nlminb(model$par, model$fn, model$gr, control = list(iter.max = 1000, eval.max = 1000))
  errors <- sdreport(model)
})
seconds <- used[["user.self"]] + used[["sys.self"]]

cat(sprintf("nll %.4f seconds %.3f\n", fit$objective, seconds))
