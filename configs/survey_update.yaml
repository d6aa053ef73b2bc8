# This year's survey forecasts the catch weights, on simulated data. docs/methods/joint.md explains the method.
#
#     wacli run configs/survey_update.yaml --output-dir out
output-dir: ../out

steps:
  - command: compare
    input: ../sample_data/survey_update/fishery.csv
    with: ../sample_data/survey_update/survey.csv
    numbers: ../sample_data/survey_update/catch_numbers.csv
    model: carryover
    origins: 3
    jobs: 1
    fill-folds: 0
    output: survey_hindcast.csv

  - command: smooth
    input: ../sample_data/survey_update/fishery.csv
    with: ../sample_data/survey_update/survey.csv
    forecast: 3
    output: fishery_weights.csv
    summary: fishery_weights.json
    draws: 200
    draws-output: fishery_draws.csv
