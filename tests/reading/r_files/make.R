# Writes the files beside it: Rscript make.R. It needs bit64, data.table, haven and tibble.
units <- data.frame(
  arm = factor(c("new", "control", NA), levels = c("new", "control")),
  dose = factor(c("low", "high", "low"), levels = c("low", "high"), ordered = TRUE),
  y = c(1.5, NA, -2),
  visits = c(3L, 0L, NA),
  paid = c(TRUE, NA, FALSE),
  city = c("Z\u00fcrich", NA, "Bern"),
  day = as.Date(c("2026-03-04", NA, "1969-12-31")),
  joined = as.POSIXct(c("2026-03-04 19:51:50", NA, "2026-07-01 00:00:00"), "America/Los_Angeles"),
  id = bit64::as.integer64(c("9007199254740993", NA, "7")),
  rating = haven::labelled(c(1, 2, NA), c(poor = 1, good = 2)),
  waited = as.difftime(c(1, 2, 3), units = "hours")
)
saveRDS(units, "frame.rds")
saveRDS(tibble::as_tibble(units), "tibble.rds", compress = "xz")
saveRDS(units, "ascii.rds", ascii = TRUE)
table <- data.table::as.data.table(units)
table$day <- data.table::as.IDate(table$day)
saveRDS(table, "data_table.rds", version = 2)
sites <- data.frame(site = 1:2, y = c(5, 6))
seed <- 1
double <- function(x) 2 * x
save(seed, sites, double, units, file = "several.rda", compress = "bzip2")
saveRDS(matrix(1:4, 2), "matrix.rds")
