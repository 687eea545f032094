/* Collects the distinct shingle hashes of one document after another, in order of first use. */
#include "slots.h"

typedef struct {
    u64 *hashes;
    u32 *counts; /* or NULL */
    i64 size, room;
    i64 start; /* where the current document's hashes begin */
    /* A position of at most `start` belongs to an earlier document and counts as free, so the
     * table is not cleared between documents. */
    u32 *slots;
    u64 allocated, mask;
} Set;

INLINE void set_begin(Set *set) {
    set->start = set->size;
    set->mask = 0;
}

/* Makes the table fit `more` new hashes, and grows it for `likely` if it must grow at all. */
static int set_reserve(Set *set, i64 more, i64 likely) {
    if (set->size + more > set->room) return NO_ROOM;
    if (set->size + more >= UINT32_MAX) return NO_MEMORY;
    i64 held = set->size - set->start;
    if (set->mask && (u64)(held + more) * 2 <= set->mask + 1) return 0;
    /* A guess is trusted only so far, since the rest of a document may repeat its start. */
    likely = MIN(likely, MAX(CACHED, 3 * held));
    u64 slots = slots_for((u64)(held + MAX(more, likely)));
    if (slots > set->allocated) {
        free(set->slots);
        set->slots = new_slots(set->allocated = slots);
        if (!set->slots) return NO_MEMORY;
    } else if (held) {
        memset(set->slots, 0, slots * sizeof(u32));
    }
    set->mask = slots - 1;
    fill_slots(set->slots, set->mask, set->hashes, set->start, set->size);
    return 0;
}

/* `new` may be read 2 * AHEAD items past n. */
INLINE void set_add_body(Set *set, const u64 *new, i64 n, u32 *counts, int large) {
    u64 *hashes = set->hashes, mask = set->mask;
    u32 *slots = set->slots, start = (u32)set->start, size = (u32)set->size;
    for (i64 i = 0; i < n; i++) {
        if (large) look_ahead(slots, mask, hashes, new + i);
        u64 hash = new[i], slot = hash & mask;
        u32 found;
        while ((found = slots[slot]) > start && hashes[found - 1] != hash) slot = (slot + 1) & mask;
        if (found <= start) {
            if (counts) counts[size] = 1;
            hashes[size++] = hash;
            slots[slot] = size;
        } else if (counts) {
            counts[found - 1]++;
        }
    }
    set->size = size;
}

static int set_add(Set *set, const u64 *new, i64 n, i64 likely) {
    int error = set_reserve(set, n, likely);
    if (error) return error;
    if (set->counts)
        set_add_body(set, new, n, set->counts, 1);
    else if (set->mask >= CACHED)
        set_add_body(set, new, n, NULL, 1);
    else
        set_add_body(set, new, n, NULL, 0);
    return 0;
}
