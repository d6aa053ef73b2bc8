# The catch and stock weights of 3Ps cod in Cadigan (2023), and assessment files made from them.
#
#     wacli run configs/3ps_cod.yaml --output-dir out
#
# Each key is a flag of the step's command. Inputs are relative to this file, or are the
# outputs of earlier steps.
output-dir: ../out
report: 3ps_cod.html # one page for all the steps; add `plots: figures` for the figures as files

steps:
  - command: smooth
    input: ../sample_data/cod3ps_catch_weight.csv
    model: ar1
    cv: ../sample_data/cod3ps_catch_cv.csv
    keep-zero-cv: true # three CVs are printed as 0.00
    shrink-cv: 0.5
    ages: 3-21
    years: 1959-2017
    backfill: first:5 # as published
    plus-age: 14
    z: 0.4
    output: catch_weight.csv
    summary: catch_weight.json

  - command: smooth
    input: ../sample_data/cod3ps_survey_length.csv
    input-units: cm
    model: ar1
    n: ../sample_data/cod3ps_survey_otoliths.csv
    individual-cv: 0.3
    without: year # as published; the fit is slightly better with the year effect
    length-weight: ../sample_data/cod3ps_length_weight.yaml
    length-cv: 0 # as published: the weight at the mean length, which is under the mean weight
    years: 1959-2018
    backfill: first:5
    plus-age: 14
    z: 0.4
    output: stock_weight.csv
    summary: stock_weight.json

  # For SAM and FLR.
  - command: export
    input: catch_weight.csv
    format: lowestoft
    kind: catch
    output: cw.dat

  - command: export
    input: stock_weight.csv
    format: lowestoft
    kind: stock
    ages: 3-14 # SAM needs the ages of the catch
    output: sw.dat

  # For Stock Synthesis.
  - command: export
    format: ss3
    stock: stock_weight.csv
    catch: catch_weight.csv
    years: 1959-2017 # those that both have
    maturity: { a50: 5.5, a95: 7.5 } # an illustration only, not an estimate for this stock
    title: 3Ps cod, with an illustrative maturity ogive
    output: wtatage.ss
