name: CI
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  linux:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - run: .ci/run

  # The README's test command, which is the last line of .ci/run. Tests that need an engine skip here.
  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Run the README's test command
        shell: bash
        run: |
          command=$(tail -n 1 .ci/run | tr -d '\r')
          if [ "$RUNNER_OS" = Windows ]; then
            command=${command//bin/Scripts}
            command=${command/python3/python}
          fi
          echo "$command"
          bash -c "$command"
