# Simulated data. Every subject has the reference, then the test.
spec_version: 1
study:
  id: SIM-PAIRED
  title: A paired study (simulated data)
design: paired
data: {file: simulated_paired.csv}
endpoints:
  - {name: AUC, unit: ng·h/mL}
