"""Builds the package with maturin, after a clear word if Rust is missing or too old."""

import os
import re
import subprocess
from typing import Any

import maturin

OLDEST_RUST = (1, 89)

os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"


def check_rust() -> None:
    """End the build unless a Rust compiler that is new enough can be run."""
    need = "Building epifit needs Rust {}.{} or newer".format(*OLDEST_RUST)
    try:
        command = [os.environ.get("RUSTC", "rustc"), "--version"]
        version = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        raise SystemExit(
            f"{need}, but rustc cannot be run. Install it from https://rustup.rs, "
            "open a new terminal, and try again."
        ) from None
    found = re.search(r"(\d+)\.(\d+)", version)
    if found and (int(found[1]), int(found[2])) < OLDEST_RUST:
        raise SystemExit(f"{need}, but found {found[0]}. Run 'rustup update', and try again.")


def __getattr__(hook: str) -> Any:
    """Give pip each of maturin's hooks."""
    found = getattr(maturin, hook)
    check_rust()
    return found
