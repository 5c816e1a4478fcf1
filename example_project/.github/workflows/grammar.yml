name: Grammar tests
on: [push, pull_request]
permissions:
  contents: read
jobs:
  grammar:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      # `pytest-grammar init` fills in where your copy came from.
      - uses: OWNER/pytest-grammar@REF
        with:
          base: ${{ github.event.pull_request.base.sha }}
          paths: grammars
          vislcg3: 'true'
