name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    container: debian:bookworm  # As root on Debian, .ci/run installs what the tests need.
    timeout-minutes: 40
    steps:
      - run: apt-get update -qq && apt-get install -y -qq git python3-venv libgomp1 procps
      - uses: actions/checkout@v4
      - run: bash .ci/run
