#!/bin/sh
# Fuzzes each target, on a copy of the package. An input that fails is saved in fuzz/cases/TARGET,
# where the tests replay it.
#   tools/fuzz.sh PYTHON RUNS [TARGET...]
set -eu
python=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
runs=$2
shift 2
root=$PWD
copy=build/fuzz/$$
trap 'rm -rf "$root/$copy"' EXIT
mkdir -p $copy && cp -R lsh_cli fuzz tests $copy && cd $copy

# Targets that spend their time in C run under AddressSanitizer and UBSan, which slow the others.
in_c="scanner lexer"
include=$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')
runtime=$("$python" -c 'import atheris; print(atheris.path())')/asan_with_fuzzer.so
mv lsh_cli/kernel/_native.abi3.so plain.so
clang -O1 -g -fsanitize=address,undefined,fuzzer-no-link -fsanitize-trap=undefined -fPIC -shared \
    -DPy_LIMITED_API=0x030A0000 -isystem "$include" lsh_cli/kernel/c/*.c -o sanitized.so

for target in ${*:-$("$python" -c 'from fuzz.targets import TARGETS; print(*TARGETS)')}; do
    case " $in_c " in
        *" $target "*) kernel=sanitized.so preload=$runtime ;;
        *) kernel=plain.so preload= ;;
    esac
    cp $kernel lsh_cli/kernel/_native.abi3.so
    mkdir -p "$root/fuzz/cases/$target"
    LD_PRELOAD=$preload \
        ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:malloc_context_size=0 \
        "$python" -m fuzz "$target" "$root/build/fuzz/$target" \
        -runs="$runs" -max_len=400 -timeout=10 -artifact_prefix="$root/fuzz/cases/$target/"
done
