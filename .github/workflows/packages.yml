name: Packages

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    name: ${{ matrix.target }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-24.04, target: x86_64-unknown-linux-gnu }
          - { runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { runner: macos-15-intel, target: x86_64-apple-darwin }
          - { runner: macos-15, target: aarch64-apple-darwin }
          - { runner: windows-2025, target: x86_64-pc-windows-msvc }
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      # The smoke test builds a simulator, and the runner's own Rust may be too old for that.
      - name: Install Rust
        run: |
          rustup update stable --no-self-update
          rustup default stable
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          rust-toolchain: stable
          manylinux: "2_28"
          args: --release --out wheels
      # The program comes out of the wheel, so that on Linux it too runs with an old C library.
      - name: Pack the program
        env:
          NAME: raylc-${{ matrix.target }}
        run: |
          python -m zipfile --extract wheels/*.whl unpacked
          mkdir "$NAME"
          cp unpacked/*.data/scripts/raylc* LICENSE-* "$NAME"
          chmod +x "$NAME"/raylc*
          tar -czf "$NAME.tar.gz" "$NAME"
      - name: Run a model with each
        env:
          NAME: raylc-${{ matrix.target }}
        run: |
          python -m pip install wheels/*.whl
          python .ci/smoke.py "$NAME"/raylc*
      - uses: actions/upload-artifact@v6
        with:
          name: raylc-${{ matrix.target }}
          if-no-files-found: error
          path: |
            wheels/*.whl
            raylc-*.tar.gz
