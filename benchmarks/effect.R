# Times unmarked's powerAnalysis. Called by effect.py with: sites, visits, slope, surveys.
suppressMessages(library(unmarked))
arguments <- as.numeric(commandArgs(trailingOnly = TRUE))
sites <- arguments[1]
covariate <- data.frame(x = qnorm((seq_len(sites) - 0.5) / sites))
design <- unmarkedFrameOccu(matrix(NA, sites, arguments[2]), covariate)
analyse <- function(surveys) {
  suppressMessages(powerAnalysis(
    design, model = occu, formula = ~1 ~ x,
    effects = list(state = c(0, arguments[3]), det = 0), nsim = surveys
  ))
}

set.seed(0)
invisible(capture.output(analyse(2)))
spent <- system.time(invisible(capture.output(result <- analyse(arguments[4]))))
table <- suppressWarnings(summary(result))
cat(as.character(packageVersion("unmarked")), spent[["user.self"]] + spent[["sys.self"]],
    table$Power[table$Parameter == "x"], "\n")
