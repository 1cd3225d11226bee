#' Plot a fit
#'
#' Draws the figures of the fit's page, such as observed against expected counts and profile
#' likelihoods. They are computed on first use, which may take longer than the fit.
#'
#' @param x A fit.
#' @param which Positions of the figures to draw; by default all.
#' @param ask Whether to wait before each new page.
#' @param ... Not used.
#' @return The titles of all the figures, invisibly.
#' @examples
#' fit <- households(example_data("tecumseh-by-size"), period = "constant:4.1")
#' plot(fit, which = 1)
#' @export
plot.epifit_fit <- function(x, which = NULL, ask = grDevices::dev.interactive(TRUE), ...) {
  figures <- figures_of(x)
  if (length(figures) == 0L) message("This result has no figures.")
  chosen <- chosen_figures(figures, which)
  if (ask && length(chosen) > prod(graphics::par("mfcol"))) {
    asked <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(asked))
  }
  for (figure in chosen) draw_figure(figure)
  invisible(vapply(figures, `[[`, "", "title"))
}

figures_of <- function(fit) {
  if (is.null(fit$cache$figures)) {
    fit$cache$figures <- finish(.Call(C_start_figures, live_job(fit)))$value
  }
  jsonlite::parse_json(fit$cache$figures)
}

chosen_figures <- function(figures, which) {
  if (!all(which %in% seq_along(figures))) {
    refuse(sprintf("'which' must lie between 1 and %d", length(figures)))
  }
  if (is.null(which)) figures else figures[which]
}

# Okabe and Ito's colours, as on the page.
colours <- c("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222")

# Each series with its numbers, and its `colour`.
series_of <- function(figure) {
  with_numbers <- function(one) {
    numeric <- names(one$data) != "text"
    one$data[numeric] <- lapply(one$data[numeric], as_numbers)
    one
  }
  series <- lapply(figure$series, with_numbers)
  labels <- vapply(series, `[[`, "", "label")
  marks <- vapply(series, `[[`, "", "mark")
  named <- unique(labels[nzchar(labels)])
  paint <- colours[(match(labels, named, nomatch = 1L) - 1L) %% length(colours) + 1L]
  is_backdrop <- marks %in% c("faint_line", "links", "likely_links", "vertical", "horizontal")
  paint[!nzchar(labels) & is_backdrop] <- "grey45"
  with_colour <- function(one, colour) {
    if (is.null(one$colour)) one$colour <- colour
    one
  }
  Map(with_colour, series, paint)
}

draw_figure <- function(figure) {
  series <- series_of(figure)
  labels <- vapply(series, `[[`, "", "label")
  marks <- vapply(series, `[[`, "", "mark")
  paint <- vapply(series, `[[`, "", "colour")
  named <- unique(labels[nzchar(labels)])
  categories <- wrapped(figure$categories)
  rows <- wrapped(figure$rows)
  stands <- length(categories) > 0L && max(nchar(categories)) > 3L
  room <- function(names) min(0.4 * max(nchar(unlist(strsplit(names, "\n"))), 0) + 1.5, 20)
  margins <- graphics::par(mar = c(
    if (stands) room(categories) else 4, if (length(rows) > 0L) room(rows) else 4,
    3 + ceiling(length(named) / 3), 1
  ))
  on.exit(graphics::par(margins))
  open_plot(figure, series, categories, rows, stands)
  lanes <- cumsum(marks == "bars")
  has_categories <- length(categories) > 0L
  for (at in seq_along(series)) {
    draw_mark(marks[at], series[[at]]$data, paint[at], lanes[at], max(lanes), has_categories)
  }
  if (length(named) > 0L) {
    graphics::legend(
      "bottom", legend = named, fill = paint[match(named, labels)], border = NA, bty = "n",
      inset = c(0, 1), xpd = NA, ncol = min(length(named), 3L), cex = 0.8
    )
  }
}

wrapped <- function(labels) {
  vapply(labels, function(label) paste(strwrap(label, 36L), collapse = "\n"), "")
}

open_plot <- function(figure, series, categories, rows, stands) {
  span <- function(parts, names, also = NULL, positive = FALSE) {
    values <- c(unlist(lapply(series, function(one) one$data[parts])), also)
    values <- values[is.finite(values) & (!positive | values > 0)]
    if (length(values) == 0L) values <- 1:2
    if (length(names) > 0L) c(-0.5, length(names) - 0.5) else range(values)
  }
  bars <- Filter(function(one) one$mark == "bars", series)
  reach <- function(one) range(one$data$x) + c(-0.5, 0.5) * spacing(one$data$x)
  edges <- unlist(lapply(bars, reach))
  across <- c("x", "lower", "value", "upper", "left", "right", "x0", "x1")
  y <- span(c("y", "low", "high", "y0", "y1"), rows, if (length(bars) > 0L) 0)
  graphics::plot.new()
  graphics::plot.window(
    span(across, categories, edges, figure$log_x), if (length(rows) > 0L) rev(y) else y,
    log = if (figure$log_x) "x" else "", asp = if (isTRUE(figure$equal_scales)) 1 else NA
  )
  named_axis <- function(side, names, las) {
    if (length(names) == 0L) return(graphics::axis(side, las = 1L))
    # R leaves out labels that would overlap, so wrapped ones shrink to their share of the axis.
    lines <- max(lengths(strsplit(names, "\n")), 1L)
    fitting <- graphics::par("pin")[side] / (length(names) * lines * graphics::par("csi"))
    size <- if (lines > 1L) max(min(0.85 * fitting, 0.75), 0.4) else 0.75
    graphics::axis(side, seq_along(names) - 1L, names, las = las, cex.axis = size, tick = FALSE)
  }
  if (is.null(figure$date_at_zero)) {
    named_axis(1L, categories, if (stands) 2L else 1L)
  } else {
    zero <- as.POSIXct(figure$date_at_zero, tz = "UTC")
    dates <- pretty(zero + 86400 * graphics::par("usr")[1:2])
    graphics::axis(1L, as.numeric(difftime(dates, zero, units = "days")), format(dates, tz = "UTC"))
    figure$x_label <- "Date"
  }
  named_axis(2L, rows, 1L)
  graphics::box(bty = "l")
  graphics::title(figure$title, line = graphics::par("mar")[3L] - 2, cex.main = 1)
  graphics::title(xlab = if (!stands) figure$x_label, ylab = if (length(rows) == 0L) figure$y_label)
}

spacing <- function(x) if (length(unique(x)) > 1L) min(diff(sort(unique(x)))) else 1

draw_mark <- function(mark, data, colour, lane, lanes, has_categories) {
  pale <- function(alpha) grDevices::adjustcolor(colour, alpha)
  boxes <- function(..., alpha) graphics::rect(..., col = pale(alpha), border = NA)
  switch(mark,
    line = graphics::lines(data$x, data$y, col = colour, lwd = 2),
    faint_line = graphics::lines(data$x, data$y, col = pale(0.35)),
    points = graphics::points(data$x, data$y, col = colour, pch = 16L),
    dots = graphics::points(data$x, data$y, col = colour, pch = 16L, cex = 0.6),
    bars = {
      width <- 0.85 * spacing(data$x) / lanes
      left <- data$x + width * (lane - 1 - lanes / 2)
      boxes(left, 0, left + width, data$y, alpha = 0.6)
    },
    band = if (has_categories) {
      boxes(data$x - 0.4, data$low, data$x + 0.4, data$high, alpha = 0.2)
    } else {
      outline <- list(x = c(data$x, rev(data$x)), y = c(data$low, rev(data$high)))
      graphics::polygon(outline, col = pale(0.2), border = NA)
    },
    vertical = graphics::abline(v = data$x, col = colour, lty = 2L),
    horizontal = graphics::abline(h = data$y, col = colour, lty = 2L),
    intervals = draw_intervals(data, colour),
    cells = boxes(data$left, data$y - 0.42, data$right, data$y + 0.42, alpha = 0.75),
    links = graphics::segments(data$x0, data$y0, data$x1, data$y1, col = pale(0.6)),
    likely_links = graphics::segments(
      data$x0, data$y0, data$x1, data$y1,
      col = vapply(0.1 + 0.8 * data$probability, pale, ""), lwd = 0.5 + 1.5 * data$probability
    ),
    labels = if (length(data$x) > 0L) {
      graphics::text(data$x, data$y, unlist(data$text), adj = c(-0.3, -0.3), cex = 0.6, xpd = NA)
    }
  )
}

# An interval that runs off the scale ends in an arrow.
draw_intervals <- function(data, colour) {
  ends <- graphics::par("usr")[1:2]
  if (graphics::par("xlog")) ends <- 10^ends
  from <- pmax(data$lower, ends[1L])
  to <- pmin(data$upper, ends[2L])
  graphics::segments(from, data$y, to, data$y, col = colour, lwd = 2)
  is_inside <- data$value >= ends[1L] & data$value <= ends[2L]
  graphics::points(data$value[is_inside], data$y[is_inside], col = colour, pch = 16L)
  for (side in list(list(from, data$lower < from, "<"), list(to, data$upper > to, ">"))) {
    is_cut <- side[[2L]]
    graphics::points(side[[1L]][is_cut], data$y[is_cut], pch = side[[3L]], col = colour, xpd = NA)
  }
}
