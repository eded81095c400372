# Simulated data. Either test product passing would suffice.
spec_version: 1
study:
  id: SIM-WILLIAMS
  title: Two test products in a Williams design (simulated data)
design: 3x6x3
data: {file: simulated_williams.csv}
agency: hc
treatments: {test: [A, B], reference: R}
endpoints:
  - {name: AUC, unit: ng·h/mL}
  - {name: Tmax, unit: h}
multiplicity: holm
tests: [tost]
