# What commit 7ea794a offered still works. It made the files in released/, which never change.

test_that("every function keeps its arguments, with their order and defaults", {
  exports <- getNamespaceExports("epifit")
  methods <- getNamespaceInfo("epifit", "S3methods")[, 3L]
  for (line in strsplit(readLines(test_path("released", "arguments.txt")), " ")) {
    name <- line[[1L]]
    released <- line[-1L]
    expect_true(name %in% c(exports, methods), label = name)
    # predict() has the arguments of R's generic, and hands all of these on; see test-masks.R.
    if (name == "predict") released <- setdiff(released, "...")
    found <- get(if (name == "predict") "predict_outbreak" else name, asNamespace("epifit"))
    defaults <- vapply(formals(found), deparse1, "")
    arguments <- sub("=$", "", sprintf("%s=%s", names(defaults), defaults))
    expect_identical(arguments[seq_along(released)], released, label = name)
    expect_true(all(grepl("=", setdiff(arguments, c(released, "...")))), label = name)
  }
})

test_that("a stored fit still opens, plots and runs again", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  fits <- readRDS(test_path("released", "fits.rds"))
  values <- c(experiments = 3.529, onsets = 1.738, samples = 1.665)
  for (name in names(values)) {
    fit <- fits[[name]]
    expect_equal(coef(fit)[[1L]], values[[name]], tolerance = 1e-3)
    expect_output(print(summary(fit)), "R0")
    expect_equal(glance(fit)$AIC, AIC(fit))
    expect_identical(tidy(fit)$estimate[[1L]], coef(fit)[[1L]])
    expect_lt(diff(confint(fit, 1L, level = 0.5)[1L, ]), diff(confint(fit, 1L)[1L, ]))
    expect_gt(length(plot(fit)), 0L)
    expect_match(readLines(write_html(fit, tempfile())), "<svg", all = FALSE)
  }
})
