name: pytest-grammar
description: Test Constraint Grammars, GF grammars and feature grammars, and show what changed.

inputs:
  paths:
    description: Folders of grammars, or grammar files, one a line.
    default: "."
  base:
    description: A branch, tag or commit to compare with, in place of golden files. It is fetched if need be.
    default: ""
  args:
    description: More options for pytest, such as `--grammar-strict -n auto`.
    default: ""
  vislcg3:
    description: "`true` installs vislcg3, lttoolbox and HFST. Ubuntu only."
    default: "false"
  gf:
    description: "`true` installs the GF 3.12 compiler. Ubuntu 24.04 on x86-64 only."
    default: "false"
  gf-rgl:
    description: The tag of a release of GF's resource grammar library to install, such as `20260403`.
    default: ""
  build:
    description: Shell commands to run before the tests, such as `gf -make FoodsEng.gf`.
    default: ""
  python-version:
    description: The Python that runs the tests.
    default: "3.12"
  requirement:
    description: What pip installs. By default, the pytest-grammar that this action comes with.
    default: ""
  artifact-name:
    description: The name of the uploaded reports and patch. Give each job of a matrix its own.
    default: grammar-report

outputs:
  reports:
    description: The folder that holds report.html, report.json and, when there is something to approve, goldens.patch.
    value: ${{ steps.test.outputs.reports }}

runs:
  using: composite
  steps:
    - id: python
      uses: actions/setup-python@v6
      with:
        python-version: ${{ inputs.python-version }}
        update-environment: false

    - id: install
      name: Install pytest-grammar
      shell: bash
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
        REQUIREMENT: ${{ inputs.requirement }}
      run: |
        "$PYTHON" -m venv "$RUNNER_TEMP/grammar-venv"
        programs="$RUNNER_TEMP/grammar-venv/bin"
        [ -d "$programs" ] || programs="$RUNNER_TEMP/grammar-venv/Scripts"
        "$programs/pip" install --quiet -- "${REQUIREMENT:-$GITHUB_ACTION_PATH[fcfg]}" pytest-xdist
        echo "pytest=$programs/pytest" >> "$GITHUB_OUTPUT"

    - id: vislcg3
      name: Install vislcg3
      if: inputs.vislcg3 == 'true'
      shell: bash
      run: |
        sudo apt-get update -qq
        sudo apt-get install -qq -y cg3 lttoolbox lttoolbox-dev hfst

    - id: gf
      name: Install GF
      if: inputs.gf == 'true'
      shell: bash
      run: |
        curl --fail --silent --show-error --location --retry 3 --output "$RUNNER_TEMP/gf.deb" \
          https://github.com/GrammaticalFramework/gf-core/releases/download/release-3.12/gf-3.12-ubuntu-24.04.deb
        sudo apt-get update -qq
        sudo apt-get install -qq -y "$RUNNER_TEMP/gf.deb"

    - id: gf-rgl
      name: Install the resource grammar library
      if: inputs.gf-rgl != ''
      shell: bash
      env:
        TAG: ${{ inputs.gf-rgl }}
      run: |
        curl --fail --silent --show-error --location --retry 3 --output "$RUNNER_TEMP/rgl.zip" \
          "https://github.com/GrammaticalFramework/gf-rgl/releases/download/$TAG/gf-rgl-$TAG.zip"
        unzip -q -o "$RUNNER_TEMP/rgl.zip" -d "$RUNNER_TEMP/rgl"
        prelude=$(find "$RUNNER_TEMP/rgl" -type d -name prelude -print -quit)
        echo "GF_LIB_PATH=$(dirname "${prelude:?this release has no prelude folder}")" >> "$GITHUB_ENV"

    - id: base
      name: Fetch the base revision
      if: inputs.base != ''
      shell: bash
      env:
        BASE: ${{ inputs.base }}
      run: |
        # An option, a refspec or a second line must reach neither git nor the step's outputs.
        if [[ "$BASE" == [-+]* || "$BASE" == *[[:space:][:cntrl:]:*]* ]]; then
          echo "::error::The input base is not a branch, a tag or a commit."
          exit 1
        fi
        if [[ "$BASE" =~ ^0{40,}$ ]]; then
          echo "::notice::This branch is new, so it has no earlier commit to compare with."
          exit 0
        fi
        is_here() { git rev-parse --verify --quiet "$BASE^{commit}" > /dev/null; }
        if ! is_here; then
          name="${BASE%%[~^]*}" && name="${name#origin/}"
          depth=()
          if [ "$(git rev-parse --is-shallow-repository)" = true ]; then
            if [[ "$BASE" == *[~^]* ]]; then depth=(--unshallow); else depth=(--depth=1); fi
          fi
          [ "$name" != HEAD ] || name=$(git rev-parse HEAD)
          git fetch --quiet --no-tags "${depth[@]}" -- origin "$name"
          if ! is_here; then
            git update-ref "refs/remotes/origin/$name" 'FETCH_HEAD^{commit}'
            BASE="origin/${BASE#origin/}"
          fi
        fi
        echo "revision=$BASE" >> "$GITHUB_OUTPUT"

    - id: build
      name: Build the grammars
      if: inputs.build != ''
      shell: bash
      env:
        BUILD: ${{ inputs.build }}
      run: bash -e -o pipefail -c "$BUILD"

    # The cache lies outside the checkout, where no pull request can supply one.
    - uses: actions/cache/restore@v5
      with:
        path: ${{ runner.temp }}/grammar-cache
        key: pytest-grammar-${{ inputs.artifact-name }}-${{ github.run_id }}-${{ github.run_attempt }}
        restore-keys: pytest-grammar-${{ inputs.artifact-name }}-

    - id: test
      name: Test the grammars
      shell: bash
      env:
        PYTEST: ${{ steps.install.outputs.pytest }}
        PATHS: ${{ inputs.paths }}
        BASE: ${{ steps.base.outputs.revision }}
        PYTEST_ADDOPTS: ${{ inputs.args }}
      run: |
        reports="$RUNNER_TEMP/grammar-reports"
        rm -rf "$reports" && mkdir -p "$reports"
        echo "reports=$reports" >> "$GITHUB_OUTPUT"
        command=("$PYTEST" --noconftest -o "cache_dir=$RUNNER_TEMP/grammar-cache")
        while IFS= read -r path; do
          # A grammar that is compiled from its sources is no file.
          if [ -d "$path" ]; then command+=("--grammar-dir=$path"); elif [ -n "$path" ]; then command+=("${path/#-/./-}"); fi
        done <<< "${PATHS:-.}"
        [ -z "$BASE" ] || command+=("--grammar-base=$BASE")

        status=0
        "${command[@]}" "--grammar-html=$reports/report.html" "--grammar-json=$reports/report.json" || status=$?
        echo "status=$status" >> "$GITHUB_OUTPUT"
        [ "$status" = 1 ] && [ -z "$BASE" ] && git rev-parse --git-dir > /dev/null || exit 0

        # Approve, keep the difference as a patch, and put the checkout back as it was.
        goldens() (
          export GIT_INDEX_FILE="$RUNNER_TEMP/grammar-index"
          rm -f "$GIT_INDEX_FILE"
          git ls-files -z --others -- ':(glob)**/__golden__/**' | git update-index -z --add --stdin
          git write-tree
        )
        before=$(goldens)
        GITHUB_ACTIONS=false "${command[@]}" --grammar-approve > /dev/null || true
        after=$(goldens)
        [ "$before" != "$after" ] || exit 0
        git diff-tree --patch --binary "$before" "$after" > "$reports/goldens.patch"
        git apply --reverse --whitespace=nowarn "$reports/goldens.patch"
        echo 'Or download the artifact of this run, and `git apply goldens.patch`.' >> "$GITHUB_STEP_SUMMARY"

    - uses: actions/cache/save@v5
      with:
        path: ${{ runner.temp }}/grammar-cache
        key: pytest-grammar-${{ inputs.artifact-name }}-${{ github.run_id }}-${{ github.run_attempt }}

    - uses: actions/upload-artifact@v7
      with:
        name: ${{ inputs.artifact-name }}
        path: ${{ steps.test.outputs.reports }}
        if-no-files-found: ignore
        overwrite: true

    - id: verdict
      name: Fail if the tests did
      shell: bash
      env:
        STATUS: ${{ steps.test.outputs.status }}
      run: exit "$STATUS"
