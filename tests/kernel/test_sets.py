"""The C kernel and its twin agree on sketches, bands and the join."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lsh_cli.core.arrays import Ragged, concatenate
from lsh_cli.kernel import twin
from lsh_cli.kernel.shapes import Meetings, Postings, Probes, Screen, pack_values, unpack_values

seeds = st.integers(0, 2**32).map(np.random.default_rng)
all_bits = st.sampled_from([1, 2, 4, 8, 16, 32])


def random_sets(rng, counted=False):
    pool = rng.integers(0, 2**64, 6000, np.uint64)
    sizes = rng.choice([0, 1, 3, 40, 300, 2500], 7)
    sets = Ragged.of_arrays([rng.choice(pool[: 2 * size + 1], size, False) for size in sizes])
    counts = rng.choice([1, 1, 2, 70_000], len(sets.data)).astype(np.uint32)
    return Ragged(sets.data, sets.offsets, counts if counted else None)


def assert_same(native, name, *arguments):
    ours, theirs = (getattr(kernel, name)(*arguments) for kernel in (native, twin))
    for a, b in zip(ours, theirs, strict=True) if isinstance(ours, tuple) else [(ours, theirs)]:
        np.testing.assert_array_equal(a, b, strict=True)


@given(seeds, st.integers(1, 140))
def test_sketches(native, rng, hashes):
    sets = random_sets(rng, counted=True)
    multipliers = rng.integers(0, 2**32, hashes, np.uint32)
    assert_same(native, "digests", sets)
    assert_same(native, "minhash", sets, multipliers, False)
    assert_same(native, "minhash", sets, multipliers, True)
    assert_same(native, "throw", sets, 2**64 - 5, hashes, 1)
    assert_same(native, "throw", sets, 7, hashes, 2 * hashes)
    gaussians = rng.integers(-127, 128, 1024 + hashes, np.int8)
    assert_same(native, "hyperplanes", sets, gaussians, hashes)


@given(seeds, st.booleans())
def test_overlap(native, rng, counted):
    assert_same(native, "overlap", random_sets(rng, counted), *np.sort(rng.integers(0, 7, (2, 20))))


@given(seeds)
def test_claims(native, rng):
    assert_same(native, "claims", *rng.integers(0, 30, (2, 40), np.uint32), 30)


@given(seeds, all_bits, st.integers(1, 70), st.integers(1, 9))
def test_bands(native, rng, bits, bands, rows):
    hashes, n = bands * rows + 1, 12
    values = np.repeat(rng.integers(0, 2**bits, (1, hashes)), n, axis=0)
    values = np.where(
        rng.random(values.shape) < 0.1, rng.integers(0, 2**bits, values.shape), values
    )
    signatures = pack_values(values, bits)
    assert (unpack_values(signatures)[:, :hashes] == values).all()
    assert_same(native, "band_keys", signatures, rows, range(bands // 2, bands))
    a, b = rng.integers(0, n, (2, 30))
    for kernel in (native, twin):
        assert (kernel.differences(signatures, a, b) == (values[a] != values[b]).sum(axis=1)).all()
    test = Screen(
        signatures, bands, rows, rng.integers(5, 9, n), rng.random(n) < 0.3, 0.75, hashes // 6
    )
    members = np.arange(n)
    meetings = Meetings(
        members, a % 6, a % 6 + 1, np.full(30, n), rng.integers(0, min(bands, 3), 30)
    )
    assert_same(native, "screen", test, meetings)
    some = signatures._replace(packed=signatures.packed[1::2].copy())
    assert_same(native, "close_signatures", some, signatures, hashes // 6)


@given(seeds, st.integers(0, 5000), st.sampled_from([4, 5000, 2**32]))
def test_sorting(native, rng, count, limit):
    assert_same(native, "shared_keys", rng.integers(0, limit, count, np.uint32))
    assert_same(native, "sort_keys", rng.integers(0, limit, count, np.uint32))


@given(seeds)
def test_a_bucket_is_left_out_only_if_it_lies_within_an_earlier_one(native, rng):
    largest, earlier = {kernel: np.zeros(8, np.int64) for kernel in (native, twin)}, []
    for band in range(12):
        members = [rng.choice(8, rng.integers(2, 5), False).astype(np.uint32) for _ in range(3)]
        buckets = Ragged.of_arrays(members, np.uint32)
        labels = buckets.sizes << 8 | 3 * band + np.arange(3)
        ours, theirs = (kernel.new_buckets(buckets, labels, largest[kernel]) for kernel in largest)
        assert (ours == theirs).all()
        for bucket, is_new in zip(members, ours, strict=True):
            assert is_new or any(set(bucket) <= one for one in earlier)
        earlier += map(set, members)
    assert not native.new_buckets(buckets.rows(0, 0), labels[:0], largest[native]).size
    everyone = Ragged(np.arange(8, dtype=np.uint32), np.array([0, 8]))
    native.new_buckets(everyone, np.array([8 << 8]), largest[native])
    assert not native.new_buckets(buckets, labels, largest[native]).any()


@given(seeds, st.sampled_from([0, 5, 400]), st.sampled_from([b"", b"a common start/"]))
def test_rows_of_bytes(native, rng, count, start):
    letters = np.array([0, 1, 97, 255], np.uint8)
    texts = [start + rng.choice(letters, rng.integers(0, 17)).tobytes() for _ in range(count)]
    rows = Ragged.of_bytes(texts + texts[:9])
    assert_same(native, "order_rows", rows)
    assert_same(native, "has_byte", rows.data[:3], 97)
    starts, ends = np.sort(rng.integers(0, len(rows.data) + 1, (2, 30)), axis=0)
    assert_same(native, "gather", rows.data, starts, ends)


@given(seeds, st.booleans())
def test_join(native, rng, counted):
    sets = random_sets(rng, counted)
    tables = [np.full(4096, 0, np.uint16), np.full(4096, 0, np.uint16)]
    for kernel, table in zip((native, twin), tables, strict=True):
        table[:100] = 65_534
        kernel.count_hashes(sets.data, table)
    np.testing.assert_array_equal(*tables)
    assert_same(native, "prefixes", sets, tables[0], sets.sizes // 3 + 1)

    owners = np.repeat(np.arange(7, dtype=np.uint64), sets.sizes)
    entries = np.sort(sets.data >> 3 << 3 | owners)
    cells = np.searchsorted(entries, np.arange(256, dtype=np.uint64) << 56)
    directory = np.append(cells, len(entries)).astype(np.uint32)
    words = 1 << rng.integers(7)
    assert_same(native, "marks", sets, words)
    bounds = rng.random(7) * 30, rng.integers(0, 9, 7), sets.sizes, twin.marks(sets, words)
    postings = Postings(entries, 3, directory, 56, *bounds)
    probes = Probes(sets, rng.integers(0, 3, 7), rng.integers(0, 8, 7), rng.random(7) * 30)
    ours, theirs = (concatenate(list(k.probe(postings, probes))).tolist() for k in (native, twin))
    assert sorted(ours) == sorted(theirs)


@given(
    *[
        st.lists(
            st.sampled_from([0, *[0x9D1C4F3B27A65E81] * 3, 0x2545F4914F6CDD1D, 0xD6E8FEB86659FD93]),
            max_size=90,
        )
    ]
    * 2,
    st.sampled_from([1, 4]),
)
def test_tiles_are_equal_runs_and_the_same_in_both_kernels(native, a, b, least):
    rows = np.array(a, np.uint64), np.array(b, np.uint64)
    found = native.tiles(*rows, least).tolist()
    assert found == twin.tiles(*rows, least).tolist()
    assert all(a[i : i + n] == b[j : j + n] and n >= least for i, j, n in found)
