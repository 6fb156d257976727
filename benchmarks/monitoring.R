# Times unmarked's colext. Called by monitoring.py with: file, seasons, detection formula, fits.
suppressMessages(library(unmarked))
arguments <- commandArgs(trailingOnly = TRUE)
histories <- as.matrix(read.csv(arguments[1], header = FALSE))
seasons <- as.integer(arguments[2])
season <- matrix(sprintf("%02d", seq_len(seasons)), nrow(histories), seasons, byrow = TRUE)
survey <- suppressWarnings(
  unmarkedMultFrame(histories, yearlySiteCovs = list(season = season), numPrimary = seasons)
)
fit_once <- function() suppressWarnings(colext(~1, ~1, ~1, as.formula(arguments[3]), survey))
seconds <- function() {
  start <- Sys.time()
  fit_once()
  as.numeric(Sys.time() - start, units = "secs")
}

model <- fit_once()
one_fit <- median(replicate(as.integer(arguments[4]), seconds()))
cat(as.character(packageVersion("unmarked")), one_fit, sprintf("%.5f", -model@negLogLike), "\n")
