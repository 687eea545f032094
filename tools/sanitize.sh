#!/bin/sh
# Runs the tests that drive the C kernel under AddressSanitizer and UBSan.
#   tools/sanitize.sh PYTHON
set -eu
python=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
copy=build/sanitize
rm -rf $copy && mkdir -p $copy && cp -R lsh_cli tests pyproject.toml $copy && cd $copy
rm -f lsh_cli/kernel/*.so

include=$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')
gcc -O1 -g -Wall -Wextra -Werror -fsanitize=address,undefined -fno-sanitize-recover=all -fPIC \
    -shared -DPy_LIMITED_API=0x030A0000 -isystem "$include" lsh_cli/kernel/c/*.c \
    -o lsh_cli/kernel/_native.abi3.so

LD_PRELOAD=$(gcc -print-file-name=libasan.so)
export LD_PRELOAD ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc
"$python" -c 'from lsh_cli.kernel import bridge; assert "sanitize" in bridge._library._name'
"$python" -m pytest -q -n auto --capture=sys tests/kernel tests/search/test_find.py
