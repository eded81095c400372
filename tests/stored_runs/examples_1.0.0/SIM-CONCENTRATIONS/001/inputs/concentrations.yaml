# Simulated data. One sample is missed, and one period has carry-over.
spec_version: 1
study:
  id: SIM-CONCENTRATIONS
  title: A crossover analysed from concentrations (simulated data)
design: 2x2
data: {file: simulated_concentrations.csv}
agency: ema
nca:
  auc: linear-up-log-down
  lambda_z:
    - {subject: 2, period: 1, start: 8, reason: The earlier points are still in the absorption phase}
  screens: true
endpoints: [AUC0-t, Cmax, {name: AUC0-inf, role: secondary}, Tmax]
tests: [tost]
