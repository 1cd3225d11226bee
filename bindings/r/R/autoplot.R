#' Plot a fit with ggplot2
#'
#' The figures of [plot.epifit_fit()], as objects to which you can add layers and themes.
#'
#' @param object A fit.
#' @param which The position of a figure, or several; `NULL` for all. With covariates the first is
#'   the forest plot of their ratios, unless the fit has a `plan`.
#' @param ... Not used.
#' @return A ggplot, or for several figures a list of them, named by their titles.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' fit <- households(example_data("household-vaccine"), no_community = TRUE, susceptibility = ~age)
#' ggplot2::autoplot(fit) + ggplot2::theme_minimal()
#' @exportS3Method ggplot2::autoplot
autoplot.epifit_fit <- function(object, which = 1L, ...) { # nolint: object_name_linter.
  figures <- figures_of(object)
  if (length(figures) == 0L) refuse("this result has no figures")
  chosen <- chosen_figures(figures, which)
  plots <- stats::setNames(lapply(chosen, as_ggplot), vapply(chosen, `[[`, "", "title"))
  if (length(which) == 1L) plots[[1L]] else plots
}

as_ggplot <- function(figure) {
  series <- Filter(function(one) length(one$data[[1L]]) > 0L, series_of(figure))
  lanes <- cumsum(vapply(series, function(one) one$mark == "bars", NA))
  layers <- Map(as_layers, series, lanes, max(lanes, 1L), list(figure))
  named <- Filter(function(one) nzchar(one$label), series)
  paint <- stats::setNames(vapply(named, `[[`, "", "colour"), vapply(named, `[[`, "", "label"))
  paint <- paint[!duplicated(names(paint))]
  has_dates <- !is.null(figure$date_at_zero)
  ggplot2::ggplot() + layers + axes(figure) +
    (if (length(paint) > 0L) {
      ggplot2::scale_colour_manual(
        NULL, values = paint, breaks = names(paint), aesthetics = c("colour", "fill")
      )
    }) +
    ggplot2::labs(
      title = figure$title, x = if (has_dates) "Date" else figure$x_label, y = figure$y_label
    )
}

axes <- function(figure) {
  named <- function(scale, names) {
    scale(breaks = seq_along(names) - 1L, labels = wrapped(names), minor_breaks = NULL)
  }
  list(
    if (isTRUE(figure$equal_scales)) ggplot2::coord_fixed(),
    if (length(figure$rows) > 0L) {
      list(
        named(ggplot2::scale_y_reverse, figure$rows),
        ggplot2::expand_limits(y = c(-0.5, length(figure$rows) - 0.5))
      )
    },
    if (length(figure$categories) > 0L) {
      stands <- max(nchar(figure$categories)) > 3L
      list(
        named(ggplot2::scale_x_continuous, figure$categories),
        if (stands) ggplot2::guides(x = ggplot2::guide_axis(angle = 90))
      )
    } else if (figure$log_x) {
      # A limit of 0 or infinity runs to the edge of the panel, and needs no warning.
      ggplot2::ggproto(NULL, ggplot2::scale_x_log10(), transform = function(x) log10(x))
    }
  )
}

as_layers <- function(one, lane, lanes, figure) {
  data <- list2DF(lapply(one$data, unlist))
  has_categories <- length(figure$categories) > 0L
  if (one$mark == "bars" || (one$mark == "band" && has_categories)) {
    width <- 0.85 * spacing(data$x) / if (one$mark == "bars") lanes else 1
    data$left <- data$x + width * if (one$mark == "bars") lane - 1 - lanes / 2 else -0.5
    data$right <- data$left + width
    if (one$mark == "bars") data[c("low", "high")] <- list(0, data$y)
  } else if (one$mark == "cells") {
    data[c("low", "high")] <- list(data$y - 0.42, data$y + 0.42)
  }
  across <- intersect(names(data), c("x", "lower", "value", "upper", "left", "right", "x0", "x1"))
  if (!is.null(figure$date_at_zero)) {
    data[across] <- lapply(
      data[across], function(x) as.POSIXct(figure$date_at_zero, tz = "UTC") + 86400 * x
    )
  }
  data$series <- one$label
  layer <- function(geom, columns, paint = "colour", ...) {
    if (nzchar(one$label)) columns[paint] <- "series"
    fixed <- if (!nzchar(one$label)) stats::setNames(list(one$colour), paint)
    mapping <- do.call(ggplot2::aes, lapply(columns, as.name))
    do.call(geom, c(list(mapping = mapping, data = data, na.rm = TRUE, ...), fixed))
  }
  boxes <- function(alpha) {
    corners <- c(xmin = "left", xmax = "right", ymin = "low", ymax = "high")
    layer(ggplot2::geom_rect, corners, "fill", alpha = alpha)
  }
  xy <- c(x = "x", y = "y")
  ends <- c(x = "x0", y = "y0", xend = "x1", yend = "y1")
  switch(one$mark,
    line = layer(ggplot2::geom_path, xy, linewidth = 0.8),
    faint_line = layer(ggplot2::geom_path, xy, alpha = 0.35),
    points = layer(ggplot2::geom_point, xy),
    dots = layer(ggplot2::geom_point, xy, size = 0.9),
    bars = boxes(0.6),
    cells = boxes(0.75),
    band = if (has_categories) {
      boxes(0.2)
    } else {
      layer(ggplot2::geom_ribbon, c(x = "x", ymin = "low", ymax = "high"), "fill", alpha = 0.2)
    },
    vertical = layer(ggplot2::geom_vline, c(xintercept = "x"), linetype = 2L),
    horizontal = layer(ggplot2::geom_hline, c(yintercept = "y"), linetype = 2L),
    intervals = list(
      layer(ggplot2::geom_segment, c(x = "lower", xend = "upper", y = "y", yend = "y")),
      layer(ggplot2::geom_point, c(x = "value", y = "y"), size = 2)
    ),
    links = layer(ggplot2::geom_segment, ends, alpha = 0.6),
    likely_links = layer(ggplot2::geom_segment, ends, alpha = 0.1 + 0.8 * data$probability),
    labels = layer(
      ggplot2::geom_text, c(xy, label = "text"), hjust = -0.3, vjust = -0.3, size = 2.5
    )
  )
}
