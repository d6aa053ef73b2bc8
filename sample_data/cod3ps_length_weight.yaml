# Length (cm) to weight (kg) for 3Ps cod, in two segments.
# These are not printed values: they were back-calculated from the fitted lengths and the
# published stock weights of Cadigan (2023), which shows its own only in a figure.
log_a: -11.579356
b: 2.958457
break_length: 44.1516
b2: 3.304752
length_units: cm
weight_units: kg
