/* The memory of a stream: takes sets one by one, and remembers those that match none before them.
 *
 * What it holds grows and shrinks with each set, so unlike the rest of the kernel it owns its
 * memory. Python holds its address, from lsh_sieve_open to lsh_sieve_close.
 */
#include "buckets.h"
#include "marks.h"

#define NOBODY UINT32_MAX
enum { FIRST_SEATS = 256, HASHES_BETWEEN_CHECKS = 32, MARK_WORDS = 8 };

typedef struct {
    u64 words[MARK_WORDS];
} Mark;

/* A set, as the caller gives it or as it is remembered. */
typedef struct {
    const u64 *hashes;
    const u32 *keys;
    i64 size, key_count;
} Document;

/* Each remembered document has a seat. One that is forgotten leaves its seat to the next. */
typedef struct {
    Document document; /* one allocation, which starts at `hashes` */
    i64 number;        /* how many were kept before it */
    i64 verified_for;  /* the last set that it was compared with, by `taken` */
    u32 older, newer;  /* the seats that were used just before and after it */
} Seat;

/* See SieveRule in shapes.py. */
typedef struct {
    i64 numerator, denominator, margin, is_containment, min_shared, keys_are_shingles;
    i64 most_remembered;
} Rule;

typedef struct {
    Rule rule;
    Buckets buckets; /* of seats */
    Seat *seats;
    /* By seat too, but apart, since the inner loops read nothing else. */
    Mark *marks;
    u32 *sizes, *meetings; /* the meetings are 0 between two sets */
    i64 seated, seat_room, taken, kept, document_bytes;
    u32 oldest, newest;
    u32 *slots; /* a table of the set at hand, as in overlap.c */
    u64 slot_room, slot_mask;
} Sieve;

/* One more key for each set, which equal sets share. */
INLINE u32 key_of_whole(const Document *document) {
    u64 sum = 0;
    for (i64 i = 0; i < document->size; i++) sum += document->hashes[i];
    return (u32)mix(sum);
}

INLINE void fetch_buckets(const Sieve *sieve, const Document *document) {
    for (i64 i = 0; i < document->key_count; i++)
        PREFETCH(sieve->buckets.table + home_of(&sieve->buckets, document->keys[i]));
}

/* Remembering and forgetting. */

static int reserve_seat(Sieve *sieve) {
    if (sieve->seated < sieve->seat_room) return 0;
    const i64 room = MAX(FIRST_SEATS, 2 * sieve->seat_room);
    if (room >= LISTED) return NO_MEMORY;
    GROW(sieve->seats, room);
    GROW(sieve->marks, room);
    GROW(sieve->sizes, room);
    GROW(sieve->meetings, room);
    sieve->seat_room = room;
    return 0;
}

static void leave_queue(Sieve *sieve, u32 seat) {
    const u32 older = sieve->seats[seat].older, newer = sieve->seats[seat].newer;
    *(older == NOBODY ? &sieve->oldest : &sieve->seats[older].newer) = newer;
    *(newer == NOBODY ? &sieve->newest : &sieve->seats[newer].older) = older;
}

static void join_queue(Sieve *sieve, u32 seat) {
    const u32 older = sieve->newest;
    sieve->seats[seat].older = older, sieve->seats[seat].newer = NOBODY;
    *(older == NOBODY ? &sieve->oldest : &sieve->seats[older].newer) = seat;
    sieve->newest = seat;
}

INLINE i64 bytes_of(const Document *one) { return 8 * one->size + 4 * one->key_count; }

static void forget(Sieve *sieve, u32 seat) {
    const Document *old = &sieve->seats[seat].document;
    fetch_buckets(sieve, old);
    leave_bucket(&sieve->buckets, key_of_whole(old), seat);
    for (i64 i = 0; i < old->key_count; i++) leave_bucket(&sieve->buckets, old->keys[i], seat);
    sieve->document_bytes -= bytes_of(old);
    free((void *)old->hashes);
    leave_queue(sieve, seat);
}

static int remember(Sieve *sieve, const Document *given) {
    const int is_full = sieve->seated == sieve->rule.most_remembered;
    if (reserve_buckets(&sieve->buckets, given->key_count + 1)) return NO_MEMORY;
    if (!is_full && reserve_seat(sieve)) return NO_MEMORY;
    /* The keys are needed again only to forget. */
    const int may_forget = sieve->rule.most_remembered >= 0;
    Document own = {NULL, NULL, given->size, may_forget ? given->key_count : 0};
    u64 *copy = malloc((size_t)bytes_of(&own));
    if (!copy) return NO_MEMORY;
    own.hashes = memcpy(copy, given->hashes, (size_t)own.size * 8);
    own.keys = memcpy(copy + own.size, given->keys, (size_t)own.key_count * 4);

    const u32 seat = is_full ? sieve->oldest : (u32)sieve->seated++;
    if (is_full) forget(sieve, seat);
    sieve->seats[seat] = (Seat){.document = own, .number = sieve->kept};
    sieve->sizes[seat] = (u32)own.size, sieve->meetings[seat] = 0;
    make_mark(own.hashes, own.size, sieve->marks[seat].words, MARK_WORDS);
    sieve->document_bytes += bytes_of(&own);
    join_queue(sieve, seat);
    for (i64 i = 0; i < given->key_count; i++)
        if (join_bucket(&sieve->buckets, given->keys[i], seat)) return NO_MEMORY;
    return join_bucket(&sieve->buckets, key_of_whole(given), seat);
}

/* Matching. */

/* Whether two sets of these sizes match if they share so many hashes. */
INLINE int is_enough(const Rule *rule, i64 shared, i64 size_a, i64 size_b) {
    const i64 whole = rule->is_containment ? MIN(size_a, size_b) : size_a + size_b - shared;
    return (shared * rule->denominator >= whole * rule->numerator + rule->margin) &
           (shared >= MIN(MAX(size_a, size_b), rule->min_shared));
}

static int lay_out(Sieve *sieve, const Document *given) {
    const u64 count = slots_for((u64)given->size);
    if (count > sieve->slot_room) {
        free(sieve->slots);
        sieve->slot_room = 0;
        if (!(sieve->slots = new_slots(count))) return NO_MEMORY;
        sieve->slot_room = count;
    }
    memset(sieve->slots, 0, count * sizeof(u32));
    fill_slots(sieve->slots, sieve->slot_mask = count - 1, given->hashes, 0, given->size);
    return 0;
}

/* How many hashes a seat shares with the set that was laid out, or 0 if too few for a match. */
INLINE i64 shared_by_match(const Sieve *sieve, const Document *given, u32 seat) {
    const Document *other = &sieve->seats[seat].document;
    i64 most = other->size;
    for (i64 at = 0; at < other->size; at += HASHES_BETWEEN_CHECKS) {
        for (i64 i = at; i < MIN(at + HASHES_BETWEEN_CHECKS, other->size); i++) {
            const u64 hash = other->hashes[i];
            u64 slot = hash & sieve->slot_mask;
            u32 found;
            while ((found = sieve->slots[slot]) && given->hashes[found - 1] != hash)
                slot = (slot + 1) & sieve->slot_mask;
            most -= !found;
        }
        if (!is_enough(&sieve->rule, MIN(most, given->size), given->size, other->size)) return 0;
    }
    return most;
}

/* An equal set is the earliest match: any earlier one would have kept it from being remembered. */
INLINE u32 seat_of_equal(const Sieve *sieve, const Document *given) {
    const u32 *seats;
    u32 lone;
    const i64 count = members_of(&sieve->buckets, key_of_whole(given), &lone, &seats);
    for (i64 i = 0; i < count; i++)
        if (sieve->sizes[seats[i]] == given->size &&
            shared_by_match(sieve, given, seats[i]) == given->size)
            return seats[i];
    return NOBODY;
}

/* Of `best` and a seat that no bound rules out, the earlier one that matches. */
INLINE u32 better_of(Sieve *sieve, const Document *given, u32 best, u32 seat) {
    Seat *one = sieve->seats + seat;
    if (one->verified_for == sieve->taken) return best;
    one->verified_for = sieve->taken;
    if (best != NOBODY && sieve->seats[best].number < one->number) return best;
    return shared_by_match(sieve, given, seat) ? seat : best;
}

/* The keys are bands. Marks rule out most of the seats in their buckets. */
INLINE u32 earliest_by_bands(Sieve *sieve, const Document *given) {
    const Rule rule = sieve->rule;
    const Mark *marks = sieve->marks;
    u64 own[MARK_WORDS];
    make_mark(given->hashes, given->size, own, MARK_WORDS);
    const u32 *seats, *sizes = sieve->sizes;
    u32 best = NOBODY, lone;
    for (i64 key = 0; key < given->key_count; key++) {
        const i64 count = members_of(&sieve->buckets, given->keys[key], &lone, &seats);
        for (i64 i = 0; i < count; i++) {
            if (i + AHEAD < count) {
                const u64 *coming = marks[seats[i + AHEAD]].words;
                PREFETCH(coming), PREFETCH(coming + MARK_WORDS - 1);
            }
            const i64 size = sizes[seats[i]];
            const i64 most = most_shared(own, marks[seats[i]].words, MARK_WORDS, given->size + size);
            if (is_enough(&rule, most, given->size, size))
                best = better_of(sieve, given, best, seats[i]);
        }
    }
    return best;
}

/* The keys are shingles, so a seat shares no more of them than it is met in buckets. */
INLINE u32 earliest_by_shingles(Sieve *sieve, const Document *given) {
    const Rule rule = sieve->rule;
    const u32 *seats, *sizes = sieve->sizes;
    u32 best = NOBODY, lone, *meetings = sieve->meetings;
    for (i64 key = 0; key < given->key_count; key++) {
        const i64 count = members_of(&sieve->buckets, given->keys[key], &lone, &seats);
        for (i64 i = 0; i < count; i++) meetings[seats[i]]++;
    }
    for (i64 key = 0; key < given->key_count; key++) {
        const i64 count = members_of(&sieve->buckets, given->keys[key], &lone, &seats);
        for (i64 i = 0; i < count; i++) {
            const u32 seat = seats[i], most = MIN(meetings[seat], sizes[seat]);
            meetings[seat] = 0;
            if (is_enough(&rule, most, given->size, sizes[seat]))
                best = better_of(sieve, given, best, seat);
        }
    }
    return best;
}

INLINE u32 earliest_match_body(Sieve *sieve, const Document *given) {
    const u32 equal = seat_of_equal(sieve, given);
    if (equal != NOBODY) return equal;
    fetch_buckets(sieve, given);
    if (sieve->rule.keys_are_shingles) return earliest_by_shingles(sieve, given);
    return earliest_by_bands(sieve, given);
}

static u32 earliest_match_portable(Sieve *sieve, const Document *given) {
    return earliest_match_body(sieve, given);
}
#ifdef HAVE_AVX2
AVX2 static u32 earliest_match_avx2(Sieve *sieve, const Document *given) {
    return earliest_match_body(sieve, given);
}
#endif
#ifdef HAVE_AVX512
AVX512 static u32 earliest_match_avx512(Sieve *sieve, const Document *given) {
    return earliest_match_body(sieve, given);
}
#endif

/* What Python calls. */

INLINE Sieve *sieve_at(u64 address) { return (Sieve *)(uintptr_t)address; }

EXPORT i64 lsh_sieve_open(const i64 *rule, u64 *address) {
    Sieve *sieve = calloc(1, sizeof *sieve);
    if (!sieve || reserve_buckets(&sieve->buckets, 0)) return free(sieve), NO_MEMORY;
    memcpy(&sieve->rule, rule, sizeof sieve->rule);
    sieve->buckets.spare_list = NO_LIST;
    sieve->oldest = sieve->newest = NOBODY;
    *address = (uintptr_t)sieve;
    return 0;
}

/* Writes, for each set, the number of the kept one that it matches, or -1 if it is itself kept.
 * Returns the bytes that the sieve then holds. */
EXPORT i64 lsh_sieve_sift(u64 address, const u64 *hashes, const i64 *offsets, const u32 *keys,
                          const i64 *key_offsets, i64 n, i64 *out) {
    Sieve *sieve = sieve_at(address);
    for (i64 row = 0; row < n; row++) {
        const Document given = {hashes + offsets[row], keys + key_offsets[row],
                                offsets[row + 1] - offsets[row],
                                key_offsets[row + 1] - key_offsets[row]};
        sieve->taken++;
        if (lay_out(sieve, &given)) return NO_MEMORY;
        const u32 seat = given.size ? PICK_WIDEST(earliest_match)(sieve, &given) : NOBODY;
        if (seat == NOBODY) {
            if (given.size && remember(sieve, &given)) return NO_MEMORY;
            sieve->kept++;
            out[row] = -1;
        } else {
            leave_queue(sieve, seat), join_queue(sieve, seat);
            out[row] = sieve->seats[seat].number;
        }
    }
    const i64 per_seat = sizeof(Seat) + sizeof(Mark) + 2 * sizeof(u32);
    return sieve->document_bytes + sieve->seated * per_seat + bytes_of_buckets(&sieve->buckets);
}

EXPORT i64 lsh_sieve_close(u64 address) {
    Sieve *sieve = sieve_at(address);
    for (i64 i = 0; i < sieve->seated; i++) free((void *)sieve->seats[i].document.hashes);
    free_buckets(&sieve->buckets);
    free(sieve->seats), free(sieve->marks), free(sieve->sizes), free(sieve->meetings);
    free(sieve->slots), free(sieve);
    return 0;
}
