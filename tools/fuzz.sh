#!/bin/sh
# Fuzzes each target under AddressSanitizer and UBSan, on a copy of the package. An input that
# fails is saved in fuzz/cases/TARGET, where the tests replay it.
#   tools/fuzz.sh PYTHON SECONDS [TARGET...]
set -eu
python=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
seconds=$2
shift 2
root=$PWD
copy=build/fuzz/$$
trap 'rm -rf "$root/$copy"' EXIT
mkdir -p $copy && cp -R lsh_cli fuzz tests $copy && cd $copy
rm -f lsh_cli/kernel/*.so

include=$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')
clang -O1 -g -fsanitize=address,undefined,fuzzer-no-link -fsanitize-trap=undefined -fPIC -shared \
    -DPy_LIMITED_API=0x030A0000 -isystem "$include" lsh_cli/kernel/c/*.c \
    -o lsh_cli/kernel/_native.abi3.so
runtime=$("$python" -c 'import atheris; print(atheris.path())')/asan_with_fuzzer.so

for target in ${*:-scanner readers stored}; do
    mkdir -p "$root/fuzz/cases/$target"
    LD_PRELOAD=$runtime ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONMALLOC=malloc \
        "$python" -m fuzz "$target" "$root/build/fuzz/$target" -max_total_time="$seconds" \
        -timeout=30 -artifact_prefix="$root/fuzz/cases/$target/"
done
