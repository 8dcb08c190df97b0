name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    runs-on: ubuntu-24.04
    # The system that the checks are developed on, with its clang. --init reaps the processes that tests kill.
    container:
      image: node:20-bookworm
      options: --init --shm-size=1g
    timeout-minutes: 35
    steps:
      - uses: actions/checkout@v4
      # The runner's user owns the checkout, and the container runs as root.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run
