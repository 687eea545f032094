/* The extension module. It is empty: Python imports it to find the library, then calls the
 * exported functions through ctypes. So one build serves every Python from 3.10 on. */
#include <Python.h>

#include "common.h"

int lsh_avx2, lsh_avx512;
u8 lsh_set_bits[256][8];

/* Turns AVX2 on if it is wanted and the processor has it. Returns whether it is on. */
EXPORT i64 lsh_use_avx2(i64 wanted) {
#ifdef HAVE_AVX2
    for (int byte = 0; byte < 256; byte++)
        for (int bit = 0, count = 0; bit < 8; bit++)
            if (byte >> bit & 1) lsh_set_bits[byte][count++] = (u8)bit;
    lsh_avx2 = wanted && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
#else
    (void)wanted;
#endif
    return lsh_avx2;
}

/* Likewise for AVX-512, which is used only beside AVX2. */
EXPORT i64 lsh_use_avx512(i64 wanted) {
#ifdef HAVE_AVX512
    lsh_avx512 = wanted && lsh_avx2 && __builtin_cpu_supports("avx512bw") &&
                 __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
                 __builtin_cpu_supports("avx512vbmi2") && __builtin_cpu_supports("avx512vpopcntdq");
#else
    (void)wanted;
#endif
    return lsh_avx512;
}

static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_native"};

PyMODINIT_FUNC PyInit__native(void) { return PyModuleDef_Init(&module); }
