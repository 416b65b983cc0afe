name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  ci:
    runs-on: ubuntu-24.04
    # The script installs Debian's packages. Ubuntu has Chromium only as a snap.
    container:
      image: node:20-bookworm
      # Reaps the processes that the checks kill.
      options: --init
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          # The compatibility check builds earlier releases.
          fetch-depth: 0
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      # The script installs Redis 6.2 with it, and would skip those checks without it.
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: micromamba --version
      - run: bash .ci/run
