#C An invented Stock Synthesis 3.30 model, with no observations.
1995 # start year
2025 # end year
1 # seasons
12 # months in each
2 # sub-seasons
1 # spawning month
1 # sexes
12 # oldest age
1 # areas
2 # fleets
1 -1 1 1 0 Trawl
3 1 1 2 0 Survey
-9999 0 0 0 0 # end of the catches
1 1 0 0 # units of the indices
2 0 0 0
-9999 1 1 1 1 # end of the indices
0 # fleets with discards
0 # mean sizes
2 # length bins: width, first, last
2 4 70
0 # length compositions
0 # age bins
0
0
999
