# The example in the slides "Modeling growth in Stock Synthesis": two birth seasons, seasons of
# 10 and 2 months, and a CV that depends on age. The other values are invented.
start_year: 2001
end_year: 2001
max_age: 15 # the plus group
season_months: [10, 2]
subseasons: 4 # time points in each season

# Lower edges, in cm. Fish settle at the first, and grow in a straight line to L1.
length_bins: { first: 4, last: 110, width: 2 }

# Both births are age 0 until 1 January, so the second is ten months behind at every age.
settlements:
  - { month: 1, age: 0 }
  - { month: 11, age: 0 }

growth_model: von_bertalanffy
A1: 1.5 # years from settlement at which the mean length is L1
A2: 12 # and L2; 999 would make L2 the asymptote
plus_group_code: 0.25 # the rate at which numbers fall within the plus group
cv_pattern: cv_by_age # cv_young up to A1, cv_old from A2, and a straight line between

growth:
  - L1: 22
    L2: 75
    K: 0.2
    cv_young: 0.14
    cv_old: 0.07
    wl_a: 8.0e-6 # weight in kg = wl_a * length ^ wl_b
    wl_b: 3.1

selectivity:
  pattern: logistic
  params: [45, 12] # the length at 50%, and the distance from there to 95%

# Only wtatage.ss needs these.
spawn_month: 1
maturity:
  option: length_logistic
  params: [45, -0.25] # the length at 50%, and SS3's slope
