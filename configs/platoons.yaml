# Stock Synthesis growth platoons: size-selective fishing takes the fast growers first, so the
# survivors are smaller than the growth curve says.
#
#     wacli run configs/platoons.yaml --output-dir out
#
# The growth parameters are in growth/platoons.yaml.
output-dir: ../out

steps:
  # Mean weight at age of the fish that are alive, and their numbers by platoon.
  - command: ss-growth
    input: growth/platoons.yaml
    output: platoons_fished.csv
    survivors: platoons_survivors.csv

  # The same stock without fishing, for comparison.
  - command: ss-growth
    input: growth/platoons.yaml
    fishing-mortality: 0
    output: platoons_unfished.csv

  # Each platoon's own length, SD, weight and selectivity.
  - command: ss-growth
    input: growth/platoons.yaml
    years: 2030
    format: long
    output: platoons_sizes.csv
