#!/usr/bin/env bash
# Runs the tests on other versions of the dependencies: lowest, newest, system-libxml2, or all three.
set -euo pipefail
cd "$(dirname "$0")/.."

for variant in ${@:-lowest newest system-libxml2}; do
    export VIRTUAL_ENV="$PWD/.venv/$variant"
    uv venv --quiet --clear --seed "$VIRTUAL_ENV"
    case "$variant" in
        lowest) uv pip install --quiet --resolution lowest-direct --only-binary :all: --editable ".[saxon,datasette,dask]" ;;
        newest) uv pip install --quiet "datasette>=1.0a0" pysqlite3-binary ;;
        system-libxml2) "$VIRTUAL_ENV/bin/pip" install --quiet --no-binary lxml lxml ;;
        *) echo "unknown variant: $variant" >&2; exit 2 ;;
    esac
    uv pip install --quiet --editable ".[test]"
    "$VIRTUAL_ENV/bin/python" -m pytest -n auto
done
