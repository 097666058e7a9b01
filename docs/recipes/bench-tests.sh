#!/bin/sh
# Runs a project's bench tests in one of four ways, and leaves the results in results/MODE/.
# Usage: bench-tests.sh MODE [pytest's arguments]
set -eu

mode=${1:-}
[ $# = 0 ] || shift

case $mode in
  lockstep) ;;
  virtual) set -- --vobc-real-time "$@" ;;
  vcan)
    if ! ip link show vcan0 up 2>/dev/null | grep -q vcan0; then
      echo "vcan0 is not up. As root: ip link add vcan0 type vcan && ip link set vcan0 up" >&2
      echo "If the kernel has no vcan, use the mode 'virtual'." >&2
      exit 2
    fi
    set -- --vobc-can=socketcan:vcan0 --vobc-require-hardware "$@"
    ;;
  hardware) set -- --vobc-bench="${BENCH_FILE:-bench.toml}" --vobc-require-hardware "$@" ;;
  *)
    echo "usage: $0 lockstep|virtual|vcan|hardware [pytest's arguments]" >&2
    exit 2
    ;;
esac

exec python -m pytest --junitxml="results/$mode/junit.xml" --vobc-out="results/$mode" "$@"
