# Builds the binary, the wheel and the .vsix for each platform. This workflow has not run yet.
name: Release

on:
  push:
    tags: ['v*']
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # Static, so that it runs on older distributions too.
          - { runner: ubuntu-24.04, target: x86_64-unknown-linux-musl }
          - { runner: macos-15, target: aarch64-apple-darwin }
          - { runner: macos-15-intel, target: x86_64-apple-darwin }
          - { runner: windows-2025, target: x86_64-pc-windows-msvc, rustflags: -C target-feature=+crt-static }
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    env:
      BCSL_TARGET: ${{ matrix.target }}
      RUSTFLAGS: ${{ matrix.rustflags }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 22
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y musl-tools
      - run: rustup update stable && rustup target add "$BCSL_TARGET"
      - run: cargo test --locked --target "$BCSL_TARGET"
      - run: npm run package
        working-directory: editors/vscode
      # The extension must be linked like Python itself, so on Linux it cannot be static. pyproject.toml has the details.
      - if: runner.os == 'Linux'
        run: pipx run cibuildwheel --only cp311-manylinux_x86_64 --output-dir wheels
      - if: runner.os != 'Linux'
        run: python -m pip wheel --no-deps --wheel-dir wheels .
        env:
          MATURIN_PEP517_ARGS: --target ${{ matrix.target }}
      - run: tar -czf "bcsl-$BCSL_TARGET.tar.gz" LICENSE -C editors/vscode/server .
      - uses: actions/upload-artifact@v6
        with:
          name: bcsl-${{ matrix.target }}
          path: |
            bcsl-*.tar.gz
            wheels/*.whl
            editors/vscode/*.vsix
          if-no-files-found: error
