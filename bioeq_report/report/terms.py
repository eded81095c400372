"""The report's words for the spec's and the results' codes."""

SCALES = {"log": "Logarithmic", "none": "Original"}
MODELS = {
    "fixed": "Fixed effects",
    "welch": "Welch's t (unequal variances)",
    "pooled": "Pooled t (equal variances)",
}
TESTS = {"tost": "Two one-sided tests (TOST)"}
ANOVA_SOURCES = {
    "sequence": "Sequence",
    "subject": "Subject within sequence",
    "period": "Period",
    "treatment": "Treatment",
    "residual": "Residual",
}
VERDICTS = {True: "Met", False: "Not met", None: "Not assessed"}
STATUSES = {"missing": "Missing", "excluded": "Excluded", "incomplete": "Left out"}
