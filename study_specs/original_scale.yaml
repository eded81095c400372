# The theophylline study without logarithms, against ±20% of the reference mean.
spec_version: 1
study:
  id: THEO-02
  title: Two theophylline products, compared on the original scale
  analyte: Theophylline
design: 2x2
data: {file: theophylline.csv}
agency: none    # it shows a paper's method
endpoints:
  - {name: AUC, transform: none, limits: ±20%}
