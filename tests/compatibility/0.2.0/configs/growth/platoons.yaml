# An invented stock with five platoons, on which size-selective fishing starts in 2005.
start_year: 2001
end_year: 2030
max_age: 30 # the plus group
length_bins: { first: 4, last: 130, width: 2 } # lower edges, in cm

A1: 1 # the age at which the mean length is L1
A2: 999 # makes L2 the asymptote
growth:
  - { L1: 22, L2: 80, K: 0.15, cv_young: 0.14, cv_old: 0.1, wl_a: 8.0e-6, wl_b: 3.1 }

# Each cohort is split into platoons that stay small or large for life.
platoons:
  n: 5
  sd_ratio: 0.5 # the SD within a platoon over that between platoons
  proportions: [0.031, 0.237, 0.464, 0.237, 0.031] # of the recruits; these are SS3's usual ones

# The large platoons reach this gear years before the small ones do.
selectivity:
  pattern: logistic
  params: [65, 10] # the length at 50%, and the distance from there to 95%

mortality:
  M: 0.15
  recruits: 1000 # each year
  F_by_year: { 2001: 0, 2005: 0.3 } # at full selectivity; a value holds until the next
