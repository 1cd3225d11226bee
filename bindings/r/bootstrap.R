# src/core links to the workspace, and R follows the links when it copies the package. A checkout
# without links, as on Windows, has small text files there, which pkgbuild replaces by this script.
if (!dir.exists("src/core/crates")) {
  unlink(c("src/core/crates", "src/core/Cargo.toml"))
  stopifnot(file.copy(c("../../Cargo.toml", "../../crates"), "src/core", recursive = TRUE))
}
