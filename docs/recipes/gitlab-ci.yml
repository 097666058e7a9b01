# Copy to .gitlab-ci.yml, and bench-tests.sh beside it.
.bench:
  script:
    - python3 -m venv .venv && . .venv/bin/activate
    - python -m pip install -r requirements.txt
    - sh bench-tests.sh "$MODE"
  artifacts:
    when: always
    paths: [results/$MODE/]
    reports:
      junit: results/$MODE/junit.xml

# Any runner: no kernel module, broker or root is needed.
emulated:
  extends: .bench
  image: python:3.11
  parallel:
    matrix:
      - MODE: [lockstep, virtual]

# A shell runner of your own, with the tag `bench`, vcan0 up and the device plugged in.
on-the-bench:
  extends: .bench
  needs:
    - job: emulated
      artifacts: false # Or it would report their results as its own.
  tags: [bench]
  resource_group: bench # One job at a time, so no two runs share a bus.
  parallel:
    matrix:
      - MODE: [vcan, hardware]
