# One year's update of a wtatage.ss, on simulated data. docs/guides/yearly-update.md explains each step.
#
#     wacli run configs/ss3_update.yaml --output-dir out
output-dir: ../out

steps:
  - command: smooth
    input: ../sample_data/ss3_update/weights.csv
    model: carryover
    years: 1995-2025
    backfill: all
    forecast: 2
    forecast-rule: mean:5
    output: weights.csv

  - command: export
    input: weights.csv
    maturity: ../sample_data/ss3_update/maturity.csv
    into: ../sample_data/ss3_update/wtatage.ss
    ss-data: ../sample_data/ss3_update/data.ss
    freeze-through: 2024
    output: wtatage.ss
