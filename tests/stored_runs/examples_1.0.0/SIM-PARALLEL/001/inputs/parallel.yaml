# Simulated data. Each subject has one product.
spec_version: 1
study:
  id: SIM-PARALLEL
  title: Two parallel groups (simulated data)
design: parallel
data: {file: simulated_parallel.csv}
endpoints:
  - {name: AUC, unit: ng·h/mL}
  - {name: Cmax, unit: ng/mL}
model: welch
tests: [tost]
