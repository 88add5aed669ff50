"""How records are grouped for work."""

from collections.abc import Sequence

# Samples of one channel in a batch. Batches follow from the data alone, never from the
# number of workers, so sums are taken in one order and reruns agree to the last bit.
BATCH_SAMPLES = 500_000


def batch_ranges(sizes: Sequence[int]) -> list[range]:
    """Consecutive records, grouped so that a batch holds about `BATCH_SAMPLES` samples."""
    ranges: list[range] = []
    first = samples = 0
    for index, size in enumerate(sizes):
        if samples and samples + size > BATCH_SAMPLES:
            ranges.append(range(first, index))
            first, samples = index, 0
        samples += size
    return [*ranges, range(first, len(sizes))]
