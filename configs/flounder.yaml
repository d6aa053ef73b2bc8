# From single fish to an assessment file. The fish are SIMULATED, from the summer flounder
# figures in Brust (2008).
#
#     wacli run configs/flounder.yaml --output-dir out
output-dir: ../out

steps:
  - command: length-weight
    input: ../sample_data/flounder_simulated_fish.csv
    haul: haul
    bias-correct: true # for mean weights
    output: flounder_length_weight.yaml

  - command: summarize
    input: ../sample_data/flounder_simulated_fish.csv
    length-weight: flounder_length_weight.yaml # for the fish that were not weighed
    haul: haul
    plus-age: 8
    output: flounder_means.csv

  - command: smooth
    input: flounder_means.csv
    forecast: 2
    output: flounder_stock_weight.csv
    summary: flounder_stock_weight.json

  - command: export
    input: flounder_stock_weight.csv
    format: lowestoft
    kind: stock
    title: Simulated summer flounder
    output: flounder_sw.dat

  # Do the sexes reach the commercial size of 36 cm at the same age?
  - command: fit-growth
    input: ../sample_data/flounder_simulated_fish.csv
    haul: haul
    at-length: 36
    by: sex
    select: true
    output: flounder_growth.csv
