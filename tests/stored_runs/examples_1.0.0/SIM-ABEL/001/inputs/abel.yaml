# Simulated data. Two subjects drop out.
spec_version: 1
study:
  id: SIM-ABEL
  title: A highly variable drug, with expanding limits (simulated data)
design: 2x2x4
data: {file: simulated_abel.csv}
agency: ema
endpoints:
  - {name: AUC, unit: ng·h/mL}
  - {name: Cmax, unit: ng/mL, method: abel}
tests: [tost]
