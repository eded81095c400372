# Times R on one job: Rscript peers.R JOB FILE. Prints seconds, leaving out the start and the reading.
arguments <- commandArgs(trailingOnly = TRUE)
d <- read.csv(arguments[2])
for (name in c("subject", "sequence", "period", "treatment")) d[[name]] <- factor(d[[name]])
seconds <- function(work) system.time(work)[["elapsed"]]
median_of <- function(times, fit) median(replicate(5, seconds(for (i in seq_len(times)) fit()) / times))

cat(switch(arguments[1],
  loop = {
    one <- d[1:4]
    seconds(for (values in d[-(1:4)]) {
      one$y <- log(values)
      fit <- lm(y ~ sequence + subject + period + treatment, one)
      anova(fit)
      confint(fit, "treatmentT", level = 0.9)
    })
  },
  lm = median_of(1, function() lm(log(PK) ~ sequence + subject + period + treatment, d)),
  lme = median_of(20, function() {
    nlme::lme(log(PK) ~ sequence + period + treatment, random = ~ 1 | subject, data = d, na.action = na.omit)
  })
))
