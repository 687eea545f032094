/* Finds where a Snappy stream can be cut, so that a library can decompress it in parts. */
#include "common.h"

/* The whole elements at the start, until they give `wanted` bytes. Returns the bytes that they
 * take, and sets `given` to those that they give. */
EXPORT i64 lsh_snappy_run(const u8 *data, i64 size, i64 wanted, i64 *given) {
    static const i64 COPY_SIZES[] = {0, 2, 3, 5};
    i64 at = 0;
    for (*given = 0; at < size && *given < wanted;) {
        i64 kind = data[at] & 3, length = (data[at] >> 2) + 1, taken = COPY_SIZES[kind];
        if (kind == 1) length = (data[at] >> 2 & 7) + 4;
        if (kind == 0) {
            /* A long literal has its length in the next one to four bytes. */
            i64 length_bytes = MAX(length - 60, 0);
            if (at + 1 + length_bytes > size) break;
            if (length_bytes) length = 1;
            for (i64 i = 0; i < length_bytes; i++) length += (i64)data[at + 1 + i] << 8 * i;
            taken = 1 + length_bytes + length;
        }
        if (at + taken > size) break;
        at += taken, *given += length;
    }
    return at;
}
