"""Builds the C kernel. It is optional: with no compiler, lsh-cli runs on the NumPy twin."""

import os
import sys
from glob import glob

from setuptools import Extension, setup

kernel = Extension(
    "lsh_cli.kernel._native",
    sorted(glob("lsh_cli/kernel/c/*.c")),
    depends=sorted(glob("lsh_cli/kernel/c/*.h")),
    define_macros=[("Py_LIMITED_API", "0x030A0000")],
    py_limited_api=True,
    extra_compile_args=["/O2"] if sys.platform == "win32" else ["-O3", "-fvisibility=hidden"],
    optional=not os.environ.get("LSH_CLI_REQUIRE_KERNEL"),
)

setup(ext_modules=[kernel], options={"bdist_wheel": {"py_limited_api": "cp310"}})
