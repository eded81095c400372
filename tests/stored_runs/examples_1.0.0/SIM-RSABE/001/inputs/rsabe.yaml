# Simulated data. Cmax is scaled; AUC is too steady, and falls back to the mixed model.
spec_version: 1
study:
  id: SIM-RSABE
  title: A partial replicate with reference scaling (simulated data)
design: 2x3x3
data: {file: simulated_rsabe.csv}
agency: fda
endpoint_defaults: {method: rsabe}
endpoints:
  - {name: AUC, unit: ng·h/mL}
  - {name: Cmax, unit: ng/mL}
