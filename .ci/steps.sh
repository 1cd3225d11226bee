# shellcheck shell=bash
# Runs and times the steps of a check script.

# Runs a program, and adds its time to the file that EPIFIT_TIMES names, if any.
step() (
    echo "==> $*"
    TIMEFORMAT='%0R %0U %0S' status=0
    exec 3>&1 4>&2
    measured=$({ time "$@" >&3 2>&4 3>&- 4>&-; } 2>&1) || status=$?
    read -r clock user system <<<"${measured##*$'\n'}"
    name=$*
    [ "$status" -eq 0 ] || name="FAILED: $name"
    echo "<== $clock s: $name"
    printf '%7d %7d  %.100s\n' "$clock" $((user + system)) "$name" >>"${EPIFIT_TIMES:-/dev/null}"
    exit "$status"
)

# Gives EPIFIT the command, with which the tests of a package compare it. Asking for the examples
# selects the features of `cargo test --workspace`, so that the two share one build.
build_command() {
    step cargo build --quiet --manifest-path "$root/Cargo.toml" --target-dir "$target" \
        --workspace --locked --bins --examples
    export EPIFIT=$target/debug/epifit
}

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
target=${CARGO_TARGET_DIR:-$root/target}
# shellcheck disable=SC2034
tools=${EPIFIT_TOOLS:-$HOME/.cache/epifit-tools}
