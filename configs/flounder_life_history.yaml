# The review of summer flounder in Brust (2008), on fish SIMULATED from that paper's figures.
#
#     wacli run configs/flounder_life_history.yaml --output-dir out
output-dir: ../out

steps:
  - command: life-history
    input: ../sample_data/flounder_simulated_fish.csv
    haul: none # as in the paper, which resamples fish
    min-n: 7
    ages: 1-8 # past the sampled males of some years, which draws a warning
    lengths: [20, 30, 40, 50, 60, 70]
    length-classes: [25, 35, 43]
    alpha: 0.1
    max-age: { female: 15, male: 12 }
    numbers: ../sample_data/flounder_simulated_numbers.csv
    maturity: { 1: 0.7, 2: 0.9, 3: 1 } # an illustration only
    fecundity-a: 0.0007975 # Morse's, as Brust gives it, for summer flounder alone
    fecundity-b: 3.402
    fecundity-units: mm
    output-dir: flounder_life_history

  - command: export
    input: flounder_life_history/weight_at_age.csv
    format: taf
    output: flounder_life_history_wstock.csv
