log_a: -12.38407584
b: 3.234104432
break_length: 35.0
b2: 3.20905542
length_units: cm
weight_units: kg
about:
  model: segmented
  group: all
  n: 4183
  shortest: 18.0
  longest: 83.0
  sigma: 0.08437144886
  bias_factor: 1.003565612
  bias_corrected: false
