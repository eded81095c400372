# Simulated data. The ratio is near 1 but imprecise, so the tests disagree.
spec_version: 1
study:
  id: SIM-VARIABLE
  title: A small study of a variable drug (simulated data)
design: 2x2
data: {file: simulated_variable.csv}
agency: none    # it shows a paper's method
endpoints:
  - {name: Cmax, unit: ng/mL}
tests: all
decide_by: tost
planning: {cv: 20%, ratio: 0.95, n: 16}    # what the protocol assumed
