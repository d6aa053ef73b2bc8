# One year's update of a SAM folder, on simulated data. docs/guides/yearly-update.md explains each step.
#
#     wacli run configs/ices_update.yaml --output-dir out
output-dir: ../out

steps:
  - command: combine
    input: [../sample_data/ices_update/cw_trawl.dat, ../sample_data/ices_update/cw_gillnet.dat]
    numbers: [../sample_data/ices_update/cn_trawl.dat, ../sample_data/ices_update/cn_gillnet.dat]
    plus-group: true
    format: lowestoft
    output: catch_weights.dat
    numbers-output: catch_numbers.dat

  - command: sop
    input: catch_weights.dat
    numbers: catch_numbers.dat
    tonnes: ../sample_data/ices_update/tonnes.csv
    tolerance: 10%
    output: sop.csv

  - command: smooth
    input: ../sample_data/ices_update/survey.csv
    model: carryover
    output: stock_weights.csv

  - command: smooth
    input: ../sample_data/ices_update/survey.csv
    quantity: maturity
    model: carryover
    output: maturity.csv

  - command: export
    into: ../sample_data/ices_update/last_year
    catch: catch_weights.dat
    numbers: catch_numbers.dat
    stock: stock_weights.csv
    maturity: maturity.csv
    mortality: ../sample_data/ices_update/nm.dat
    output: sam

  - command: check
    input: sam
    ignore: [cohort-loss]
    strict: true
    output: findings.csv
