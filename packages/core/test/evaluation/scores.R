# The scores from their definitions, on a whole distance matrix. Reads batch,label,x1,... and prints one score a line.
cells <- read.csv(file("stdin"))
distances <- as.matrix(dist(cells[, -(1:2)]))
nearest <- function(cell, among, k) head(among[order(distances[cell, among])], k)

lisi <- function(groups, rows) median(sapply(rows, function(cell) {
  around <- nearest(cell, setdiff(rows, cell), 89)
  gaps <- distances[cell, around] - min(distances[cell, around])
  shares <- function(decay) prop.table(exp(-decay * gaps))
  entropy <- function(decay) -sum(shares(decay) * log(shares(decay) + 1e-300))
  decay <- uniroot(function(decay) entropy(decay) - log(30), c(0, 100), tol = 1e-12)$root
  1 / sum(tapply(shares(decay), groups[around], sum)^2)
}))

kbet <- function(rows) {
  batch <- factor(cells$batch, unique(cells$batch[rows]))
  size <- min(70, max(10, floor(mean(table(batch[rows])) / 4)))
  test <- function(cell) chisq.test(table(batch[nearest(cell, rows, size)]), p = prop.table(table(batch[rows])))
  mean(sapply(rows, function(cell) suppressWarnings(test(cell))$p.value >= 0.05))
}

silhouettes <- function(groups, rows) sapply(rows, function(cell) {
  others <- setdiff(rows, cell)
  means <- tapply(distances[cell, others], groups[others], mean)
  own <- means[groups[cell]]
  other <- min(means[names(means) != groups[cell]])
  if (is.na(own)) 0 else (other - own) / max(other, own)
})

all <- seq_len(nrow(cells))
labelled <- which(cells$label != "")
members <- split(labelled, cells$label[labelled])
shared <- Filter(function(rows) length(unique(cells$batch[rows])) > 1, members)

linked <- matrix(FALSE, length(all), length(all))
for (cell in labelled) linked[cell, nearest(cell, labelled, 15)] <- TRUE
connectivity <- function(rows) {
  parts <- cutree(hclust(as.dist(!(linked | t(linked))[rows, rows]), "single"), h = 0.5)
  max(table(parts)) / length(rows)
}

transfer <- sapply(unlist(shared), function(cell) {
  votes <- cells$label[nearest(cell, labelled[cells$batch[labelled] != cells$batch[cell]], 10)]
  names(which.max(table(factor(votes, unique(votes))))) == cells$label[cell]
})

scores <- c(
  iLisi = lisi(cells$batch, all),
  kbet = kbet(all),
  cLisi = lisi(cells$label, labelled),
  kbetWithinLabels = mean(sapply(shared, kbet)),
  batchSilhouette = mean(sapply(shared, function(rows) mean(1 - abs(silhouettes(cells$batch, rows))))),
  labelSilhouette = mean(silhouettes(cells$label, labelled)),
  graphConnectivity = mean(sapply(members, connectivity)),
  labelTransfer = mean(transfer)
)
cat(sprintf("%s %.10f\n", names(scores), scores), sep = "")
