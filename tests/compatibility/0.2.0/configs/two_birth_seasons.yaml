# Stock Synthesis growth with two birth seasons, in a year of two seasons of 10 and 2 months.
#
#     wacli run configs/two_birth_seasons.yaml --output-dir out
#
# The growth parameters are in growth/two_birth_seasons.yaml.
output-dir: ../out

steps:
  # Length, SD and weight for both seasons and both births, with the age-length key.
  - command: ss-growth
    input: growth/two_birth_seasons.yaml
    format: long
    output: two_birth_seasons_sizes.csv
    key: two_birth_seasons_key.csv

  # One matrix: the fish born in November, in the middle of the short season.
  - command: ss-growth
    input: growth/two_birth_seasons.yaml
    settlement: 2
    season: 2
    timing: mid
    output: two_birth_seasons_weight.csv

  # The same growth as empirical weights for SS3.
  - command: ss-growth
    input: growth/two_birth_seasons.yaml
    format: ss3
    title: An invented stock with two birth seasons
    output: two_birth_seasons_wtatage.ss
