# Builds everything that a release holds. Run by hand, it only keeps the files with the run.
# A tag such as v0.2.0 also puts them into a draft of the release.
name: Release

on:
  push:
    tags: ["v[0-9]*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  command:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { runner: ubuntu-22.04-arm, target: aarch64-unknown-linux-gnu }
          - { runner: macos-15-intel, target: x86_64-apple-darwin }
          - { runner: macos-15, target: aarch64-apple-darwin }
          - { runner: windows-2022, target: x86_64-pc-windows-msvc, suffix: .exe }
    runs-on: ${{ matrix.runner }}
    env:
      NAME: epifit-${{ matrix.target }}
      EPIFIT: target/release/epifit${{ matrix.suffix }}
    steps:
      - uses: actions/checkout@v5
      - run: rustup update stable --no-self-update && rustup default stable
      - run: cargo build --release --locked --package epifit
      - name: Fit an example
        run: |
          "$EPIFIT" example tecumseh-by-size | "$EPIFIT" households - --period constant:4.1
      - name: Pack it with its licences
        run: |
          mkdir "$NAME"
          cp "$EPIFIT" README.md LICENSE-APACHE LICENSE-MIT "$NAME"
          if [ "$RUNNER_OS" = Windows ]; then 7z a "$NAME.zip" "$NAME"; else tar -czf "$NAME.tar.gz" "$NAME"; fi
      - uses: actions/upload-artifact@v4
        with:
          name: command-${{ matrix.target }}
          path: epifit-${{ matrix.target }}.*
          if-no-files-found: error

  wheels:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-22.04, ubuntu-22.04-arm, macos-15-intel, macos-15, windows-2022]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - uses: PyO3/maturin-action@v1
        with:
          working-directory: bindings/python
          args: --release --locked --out dist
          manylinux: auto
          rust-toolchain: stable
      - name: Install it, and fit an example
        run: |
          python -m pip install bindings/python/dist/*.whl
          python -X utf8 -c 'import epifit; print(epifit.households(epifit.example("tecumseh-by-size")))'
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.runner }}
          path: bindings/python/dist/*.whl
          if-no-files-found: error

  sdist:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - run: rustup update stable --no-self-update && rustup default stable
      - run: pipx run build --sdist bindings/python
      - uses: actions/upload-artifact@v4
        with:
          name: sdist
          path: bindings/python/dist/*.tar.gz
          if-no-files-found: error

  r-tarball:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - run: rustup update stable --no-self-update && rustup default stable
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      - run: Rscript -e 'install.packages(c("generics", "ggplot2", "jsonlite", "knitr", "rmarkdown"))'
      - run: bindings/r/tools/tarball
      - uses: actions/upload-artifact@v4
        with:
          name: r-tarball
          path: epifit_*.tar.gz
          if-no-files-found: error

  r-check:
    needs: r-tarball
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, macos-15, windows-2022]
    runs-on: ${{ matrix.runner }}
    env:
      # These checks are of the maintainer's address and of CRAN's own records.
      _R_CHECK_CRAN_INCOMING_: "false"
    steps:
      - uses: actions/download-artifact@v5
        with:
          name: r-tarball
      - run: rustup update stable --no-self-update && rustup default stable
      - if: runner.os == 'Windows'
        run: rustup target add x86_64-pc-windows-gnu
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      - run: Rscript -e 'install.packages(c("bit64", "generics", "ggplot2", "jsonlite", "knitr", "rmarkdown", "testthat"))'
      - run: R CMD check --as-cran --no-manual epifit_*.tar.gz

  page:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 20
      - run: rustup update stable --no-self-update && rustup default stable
      - run: rustup target add wasm32-unknown-unknown
      - run: cargo xtask web --out epifit.html
      - uses: actions/upload-artifact@v4
        with:
          name: page
          path: epifit.html
          if-no-files-found: error

  publish:
    if: github.event_name == 'push' && github.ref_type == 'tag'
    needs: [command, wheels, sdist, r-tarball, r-check, page]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          path: files
          merge-multiple: true
      - name: The tag must be the version of both packages
        run: ls "files/epifit-${GITHUB_REF_NAME#v}.tar.gz" "files/epifit_${GITHUB_REF_NAME#v}.tar.gz"
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --verify-tag --generate-notes files/*
        env:
          GH_TOKEN: ${{ github.token }}
