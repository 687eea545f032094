/* A table from 32-bit keys to the members that have each. Members can join and leave at any time. */
#ifndef LSH_BUCKETS_H
#define LSH_BUCKETS_H

#include "slots.h"

#define LISTED (UINT32_C(1) << 31) /* members are below this */
#define NO_LIST (LISTED - 1)
enum { FIRST_TABLE_BITS = 12, FIRST_LIST_ROOM = 4 };

/* Most buckets have one member, which then needs no list. */
typedef struct {
    u32 key;
    u32 content; /* 0 if the bucket is free, or its member + 1, or LISTED + the number of its list */
} Bucket;

typedef struct {
    u32 *members;
    u32 size; /* of a list that is not in use: the number of the next such */
    u32 room;
} List;

typedef struct {
    Bucket *table; /* by linear probing, and at most two thirds full */
    i64 bits, used;
    List *lists;
    i64 list_count, list_room, listed_bytes;
    u32 spare_list;
} Buckets;

#define GROW(array, count)                                                                       \
    do {                                                                                         \
        void *grown = realloc(array, (size_t)(count) * sizeof *(array));                         \
        if (!grown) return NO_MEMORY;                                                            \
        array = grown;                                                                           \
    } while (0)

INLINE u64 home_of(const Buckets *all, u32 key) { return (u64)key << 32 >> (64 - all->bits); }
INLINE u64 mask_of(const Buckets *all) { return (UINT64_C(1) << all->bits) - 1; }
INLINE List *list_of(const Buckets *all, const Bucket *bucket) {
    return all->lists + (bucket->content - LISTED);
}

/* The bucket of this key, or the free one where it would be. */
INLINE Bucket *bucket_of(const Buckets *all, u32 key) {
    u64 at = home_of(all, key);
    while (all->table[at].content && all->table[at].key != key) at = (at + 1) & mask_of(all);
    return all->table + at;
}

/* Points *members at those of a key, and returns their number. `lone` is room for one. */
INLINE i64 members_of(const Buckets *all, u32 key, u32 *lone, const u32 **members) {
    const Bucket *bucket = bucket_of(all, key);
    if (bucket->content >= LISTED) {
        *members = list_of(all, bucket)->members;
        return list_of(all, bucket)->size;
    }
    *lone = bucket->content - 1, *members = lone;
    return bucket->content != 0;
}

/* Makes room for `more` keys. It also makes the first table. */
static int reserve_buckets(Buckets *all, i64 more) {
    i64 bits = MAX(all->bits, FIRST_TABLE_BITS);
    while (3 * (all->used + more) > INT64_C(2) << bits) bits++;
    if (bits == all->bits) return 0;
    Bucket *old = all->table, *grown = (Bucket *)(void *)new_slots(UINT64_C(2) << bits);
    if (!grown) return NO_MEMORY;
    const u64 old_size = old ? mask_of(all) + 1 : 0;
    all->table = grown, all->bits = bits;
    for (u64 at = 0; at < old_size; at++)
        if (old[at].content) *bucket_of(all, old[at].key) = old[at];
    free(old);
    return 0;
}

/* Moves the one member of a bucket to a list. */
static int start_list(Buckets *all, Bucket *bucket) {
    if (all->spare_list == NO_LIST) {
        if (all->list_count == NO_LIST) return NO_MEMORY;
        if (all->list_count == all->list_room) {
            GROW(all->lists, 2 * all->list_room + 1);
            all->list_room = 2 * all->list_room + 1;
        }
        all->spare_list = (u32)all->list_count++;
        all->lists[all->spare_list] = (List){NULL, NO_LIST, 0};
    }
    const u32 number = all->spare_list;
    List *list = all->lists + number;
    GROW(list->members, FIRST_LIST_ROOM);
    all->spare_list = list->size;
    all->listed_bytes += FIRST_LIST_ROOM * 4;
    list->members[0] = bucket->content - 1, list->size = 1, list->room = FIRST_LIST_ROOM;
    bucket->content = LISTED + number;
    return 0;
}

/* There is room for the key. */
INLINE int join_bucket(Buckets *all, u32 key, u32 member) {
    Bucket *bucket = bucket_of(all, key);
    if (!bucket->content) {
        *bucket = (Bucket){key, member + 1};
        all->used++;
        return 0;
    }
    if (bucket->content < LISTED && start_list(all, bucket)) return NO_MEMORY;
    List *list = list_of(all, bucket);
    if (list->size == list->room) {
        GROW(list->members, 2 * (u64)list->room);
        all->listed_bytes += (i64)list->room * 4;
        list->room *= 2;
    }
    list->members[list->size++] = member;
    return 0;
}

/* Later buckets move up, so that no gap is left between a bucket and its home. */
static void free_bucket(Buckets *all, Bucket *bucket) {
    const u64 mask = mask_of(all);
    u64 gap = (u64)(bucket - all->table);
    for (u64 at = (gap + 1) & mask; all->table[at].content; at = (at + 1) & mask) {
        const u64 from_home = (at - home_of(all, all->table[at].key)) & mask;
        if (from_home >= ((at - gap) & mask)) all->table[gap] = all->table[at], gap = at;
    }
    all->table[gap].content = 0;
    all->used--;
}

static void leave_bucket(Buckets *all, u32 key, u32 member) {
    Bucket *bucket = bucket_of(all, key);
    if (bucket->content < LISTED) {
        free_bucket(all, bucket);
        return;
    }
    List *list = list_of(all, bucket);
    u32 *place = list->members;
    while (*place != member) place++;
    *place = list->members[--list->size];
    if (list->size > 1) return;
    const u32 number = bucket->content - LISTED;
    bucket->content = list->members[0] + 1;
    all->listed_bytes -= (i64)list->room * 4;
    free(list->members);
    *list = (List){NULL, all->spare_list, 0};
    all->spare_list = number;
}

INLINE i64 bytes_of_buckets(const Buckets *all) {
    return ((i64)sizeof(Bucket) << all->bits) + all->list_count * (i64)sizeof(List) +
           all->listed_bytes;
}

static void free_buckets(Buckets *all) {
    for (i64 i = 0; i < all->list_count; i++) free(all->lists[i].members);
    free(all->lists), free(all->table);
}

#endif
