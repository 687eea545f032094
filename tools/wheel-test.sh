#!/bin/sh
# Builds the distributions, and runs the main job from them in a clean environment outside the
# checkout: from the wheel on the C kernel, and from source with no compiler on the NumPy twin.
#   tools/wheel-test.sh PYTHON
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
LSH_CLI_REQUIRE_KERNEL=1 "$1" -m build --outdir "$scratch" . >"$scratch/log" 2>&1 ||
    { cat "$scratch/log"; exit 1; }
"$1" -m venv "$scratch/env"
cp -R sample_corpus "$scratch"
cd "$scratch"
pip="env/bin/python -m pip --quiet --disable-pip-version-check"

$pip install ./*-cp310-abi3-*.whl
env/bin/lsh-cli --version | grep -E 'avx2|portable'
env/bin/lsh-cli pairs sample_corpus >native.tsv
env/bin/lsh-cli pairs sample_corpus --format html | grep -q '</html>'
test -s native.tsv

$pip uninstall --yes lsh-cli
CC=false $pip install --no-cache-dir ./*.tar.gz
env/bin/lsh-cli --version | grep numpy
env/bin/lsh-cli pairs sample_corpus 2>messages | cmp - native.tsv
test "$(grep -c 'C compiler' messages)" = 1
