# The three growth curves of Cadigan (2013) on the catch weights of 3Ps cod, and 1 January weights.
#
#     wacli run configs/3ps_cohort_curves.yaml --output-dir out
#
# Compare the curves by `residual_se` or `aic` in the summaries. The fits warn of a few values at
# age 2, such as 4.406 kg in 2009; they are so in the published table.
output-dir: ../out

steps:
  - command: fit-cohort
    input: ../sample_data/cod3ps_catch_weight.csv
    model: vonb
    timing: 0.5
    ages: 2-14
    winf-max: 50
    output: cohort_vonb.csv
    parameters: cohort_vonb_parameters.csv
    summary: cohort_vonb.json

  - command: fit-cohort
    input: ../sample_data/cod3ps_catch_weight.csv
    model: gompertz
    timing: 0.5
    ages: 2-14
    winf-max: 50
    output: cohort_gompertz.csv
    parameters: cohort_gompertz_parameters.csv
    summary: cohort_gompertz.json

  - command: fit-cohort
    input: ../sample_data/cod3ps_catch_weight.csv
    model: modified-gompertz
    timing: 0.5
    ages: 2-14
    winf-max: 50
    output: cohort_modified_gompertz.csv
    parameters: cohort_modified_gompertz_parameters.csv
    summary: cohort_modified_gompertz.json

  - command: jan1
    input: ../sample_data/cod3ps_catch_weight.csv
    method: vonb # the best fit of the three
    timing: 0.5
    ages: 2-14
    winf-max: 50
    forecast: 3
    output: jan1_vonb.csv

  # For comparison: Rivard's method, which needs the gaps filled first.
  - command: jan1
    input: cohort_vonb.csv
    method: rivard
    plus-group: false
    output: jan1_rivard.csv
