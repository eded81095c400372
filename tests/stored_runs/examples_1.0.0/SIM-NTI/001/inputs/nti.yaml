# Simulated data. FDA's three criteria must all hold.
spec_version: 1
study:
  id: SIM-NTI
  title: A drug with a narrow therapeutic index (simulated data)
design: 2x2x4
data: {file: simulated_nti.csv}
agency: fda
endpoints:
  - {name: AUC, unit: ng·h/mL, method: nti}
