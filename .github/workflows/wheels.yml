# Builds the wheels and the sdist, and tests each wheel on its own kind of machine. It has never run on GitHub.
name: wheels

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2022]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --strip --out dist
          manylinux: "2014"
      # biotite must come as a wheel, which on an Intel Mac is 1.6.0. On Linux on Arm, its biotraj has none, and pip
      # builds that with the runner's C compiler.
      - name: Install the wheel and use it
        run: |
          python -m pip install 'pip>=25.1'
          wheels=(dist/*.whl)
          python -m pip install --only-binary biotite "${wheels[0]}[plot,pandas,dask,server]" --group test
          python .ci/user_script.py examples/cytochromes
      # Not every machine has these. Their tests skip without them, as do those that need Linux or the benchmark data.
      - name: Install what has a wheel here
        run: |
          for package in foldcomp tmtools; do
            python -m pip install --only-binary :all: "$package" || echo "no wheel of $package"
          done
      - name: Test
        env:
          PYTHONUTF8: "1"
        run: env -u CI python -m pytest -q -n auto tests --ignore tests/training
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: dist

  sdist:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --out dist
      - uses: actions/upload-artifact@v4
        with:
          name: sdist
          path: dist
