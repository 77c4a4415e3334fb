# For each line "FOLDER M N", fit the table in that folder and time the call. See glmnet.py.
suppressMessages(library(glmnet))
input <- file("stdin", "r")
while (length(line <- readLines(input, 1))) {
  words <- strsplit(line, "\t")[[1]]
  size <- as.integer(words[2:3])
  X <- matrix(readBin(file.path(words[1], "X"), "double", prod(size)), size[1])
  y <- readBin(file.path(words[1], "y"), "double", size[1])
  set.seed(0)
  time <- system.time(model <- suppressWarnings(cv.glmnet(X, y)))
  found <- c(time[[1]] + time[[2]], as.numeric(coef(model, s = "lambda.min")))
  writeBin(found, file.path(words[1], "found"))
  writeLines("done")
  flush(stdout())
}
