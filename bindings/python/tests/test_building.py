"""What someone sees who builds the package."""

import re
import runpy
import sys

import pytest

import epifit


@pytest.fixture
def backend(root):
    return runpy.run_path(str(root / "bindings/python/tools/backend.py"))


def test_a_missing_rust_is_named_with_its_cure(backend, monkeypatch):
    monkeypatch.setenv("RUSTC", "./absent")
    with pytest.raises(SystemExit, match=r"needs Rust 1\.\d+ or newer.*rustup\.rs"):
        backend["__getattr__"]("build_wheel")


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in compiler is a shell script")
def test_an_old_rust_is_named_with_its_cure(backend, monkeypatch, tmp_path):
    rustc = tmp_path / "rustc"
    rustc.write_text("#!/bin/sh\necho rustc 1.9.0\n")
    rustc.chmod(0o755)
    monkeypatch.setenv("RUSTC", str(rustc))
    with pytest.raises(SystemExit, match=r"found 1\.9\. Run 'rustup update'"):
        backend["__getattr__"]("build_wheel")


def test_the_versions_are_those_of_the_workspace(backend, root):
    def declared(manifest, key):
        return re.search(rf'^{key} = "(.*)"', (root / manifest).read_text(), re.MULTILINE)[1]

    oldest = "{}.{}".format(*backend["OLDEST_RUST"])
    for manifest in ("Cargo.toml", "bindings/python/Cargo.toml"):
        assert declared(manifest, "version") == epifit.__version__
        assert declared(manifest, "rust-version") == oldest
