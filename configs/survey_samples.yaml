# From a survey's raw tables to an assessment's files. The fish are SIMULATED.
#
#     wacli run configs/survey_samples.yaml --output-dir out
output-dir: ../out

steps:
  - command: summarize
    input: ../sample_data/survey_samples/specimens.csv
    lengths: ../sample_data/survey_samples/lengths.csv
    haul-table: ../sample_data/survey_samples/hauls.csv
    raise-to: ../sample_data/survey_samples/strata.csv
    haul: haul
    stratum: stratum
    effort: swept_km2
    bin-width: 4 # one fish was aged in each 4 cm class
    numbers-output: survey_numbers.csv
    output: survey_means.csv

  - command: smooth
    input: survey_means.csv
    forecast: 2
    format: lowestoft
    kind: stock
    output: survey_sw.dat

  - command: summarize
    input: ../sample_data/survey_samples/specimens.csv
    lengths: ../sample_data/survey_samples/lengths.csv
    haul-table: ../sample_data/survey_samples/hauls.csv
    raise-to: ../sample_data/survey_samples/strata.csv
    haul: haul
    stratum: stratum
    effort: swept_km2
    bin-width: 4
    mature: [2, 3, 4]
    output: survey_maturity.csv

  - command: smooth
    input: survey_maturity.csv
    forecast: 2
    format: lowestoft
    output: survey_mo.dat
