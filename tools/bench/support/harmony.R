# Rscript harmony.R IN OUT: corrects a table of cell, batch and components with Harmony's defaults.
paths <- commandArgs(trailingOnly = TRUE)
cells <- read.csv(paths[1], colClasses = c(cell = "character", batch = "character"))
set.seed(1)
cells[-(1:2)] <- harmony::RunHarmony(as.matrix(cells[-(1:2)]), cells["batch"], "batch", verbose = FALSE)
write.csv(cells, paths[2], row.names = FALSE, quote = FALSE)
