# Adds to an unpacked package the crates that it builds from, and the list of their authors.
# `tools/tarball` runs it, with that folder as its argument.

package <- commandArgs(trailingOnly = TRUE)[[1L]]
rust <- file.path(package, "src", "rust")
vendor <- file.path(rust, "vendor")
platforms <- c(
  "x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu", "x86_64-unknown-linux-musl",
  "x86_64-unknown-freebsd", "x86_64-apple-darwin", "aarch64-apple-darwin",
  "x86_64-pc-windows-gnu", "x86_64-pc-windows-msvc", "aarch64-pc-windows-gnullvm"
)

cargo <- function(command, ...) {
  arguments <- c(command, "--quiet", "--locked", "--manifest-path", "src/rust/Cargo.toml", ...)
  lines <- system2("cargo", shQuote(arguments), stdout = TRUE)
  stopifnot(is.null(attr(lines, "status")))
  lines
}

invisible(cargo("vendor", "--respect-source-config", "--versioned-dirs", vendor))
tree <- cargo("tree", "--prefix", "none", "--edges", "no-dev", paste0("--target=", platforms))
used <- unique(sub("^(\\S+) v(\\S+).*", "\\1-\\2", tree))

# Cargo reads the manifest of every locked crate, but the code only of those that it builds.
for (crate in list.files(vendor)) {
  folder <- file.path(vendor, crate)
  checksum <- jsonlite::read_json(file.path(folder, ".cargo-checksum.json"))$package
  files <- list.files(folder, all.files = TRUE, no.. = TRUE)
  is_spare <- grepl("^(tests|benches|examples|\\..*|Cargo\\.(lock|toml\\.orig))$", files)
  if (!crate %in% used) is_spare <- files != "Cargo.toml"
  unlink(file.path(folder, files[is_spare]), recursive = TRUE)
  writeLines(
    sprintf("{\"files\":{},\"package\":\"%s\"}", checksum),
    file.path(folder, ".cargo-checksum.json")
  )
}
writeLines(
  c("[source.crates-io]", "replace-with = \"own\"", "[source.own]", "directory = \"vendor\""),
  file.path(vendor, "config.toml")
)

credit <- function(crate) {
  authors <- trimws(sub("<.*", "", unlist(crate$authors)))
  if (length(authors) == 0L) authors <- sprintf("The contributors to %s", crate$name)
  c(
    sprintf("%s %s", crate$name, crate$version), paste("  Authors:", toString(authors)),
    paste("  Licence:", crate$license),
    if (!is.null(crate$repository)) paste(" ", crate$repository), ""
  )
}
crates <- jsonlite::parse_json(cargo("metadata", "--format-version", "1"))$packages
crates <- Filter(
  function(it) !is.null(it$source) && paste0(it$name, "-", it$version) %in% used, crates
)
dir.create(file.path(package, "inst"), showWarnings = FALSE)
writeLines(
  c(
    "These Rust crates are compiled into the package, or help to build it. Their sources, with",
    "their notices of copyright and their licences, are in src/rust/vendor.tar.xz.", "",
    unlist(lapply(crates, credit))
  ),
  file.path(package, "inst", "AUTHORS"), useBytes = TRUE
)
cat(
  "Copyright: See inst/AUTHORS for the Rust crates in src/rust/vendor.tar.xz.\n",
  file = file.path(package, "DESCRIPTION"), append = TRUE
)
