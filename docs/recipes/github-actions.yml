# Copy to .github/workflows/bench.yml, and bench-tests.sh to the top of the repository.
name: bench
on: [push]

permissions:
  contents: read

jobs:
  # Any runner: no kernel module, broker or root is needed.
  emulated:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        mode: [lockstep, virtual]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install -r requirements.txt
      - run: sh bench-tests.sh ${{ matrix.mode }}
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: results-${{ matrix.mode }}
          path: results/

  # One runner of your own, with the label `bench`, vcan0 up and the device plugged in.
  # A runner takes one job at a time, so no two runs share a bus.
  on-the-bench:
    needs: emulated
    runs-on: [self-hosted, bench]
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        mode: [vcan, hardware]
    steps:
      - uses: actions/checkout@v4
      - run: python3 -m venv .venv && .venv/bin/python -m pip install -r requirements.txt
      - run: . .venv/bin/activate && sh bench-tests.sh ${{ matrix.mode }}
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: results-${{ matrix.mode }}
          path: results/
