"""datatrove's four stages of MinHash deduplication, at its defaults, on all cores.

python -m benchmarks.datatrove_job SHARDS WORK
"""

import os
import sys

from datatrove.executor import LocalPipelineExecutor
from datatrove.pipeline.dedup import minhash
from datatrove.pipeline.readers import JsonlReader
from datatrove.pipeline.writers import JsonlWriter


def main(shards: str, work: str) -> None:
    config, tasks = minhash.MinhashConfig(), len(os.listdir(shards))
    signatures, buckets, removed = (f"{work}/{name}" for name in ("signatures", "buckets", "ids"))
    stages = [
        ([JsonlReader(shards), minhash.MinhashDedupSignature(signatures, config)], tasks),
        ([minhash.MinhashDedupBuckets(signatures, buckets, config=config)], config.num_buckets),
        ([minhash.MinhashDedupCluster(buckets, removed, config)], 1),
        (
            [JsonlReader(shards), minhash.MinhashDedupFilter(removed), JsonlWriter(f"{work}/kept")],
            tasks,
        ),
    ]
    for number, (steps, count) in enumerate(stages):
        workers, logs = min(count, os.cpu_count() or 1), f"{work}/logs/{number}"
        LocalPipelineExecutor(steps, tasks=count, workers=workers, logging_dir=logs).run()


if __name__ == "__main__":
    main(*sys.argv[1:])
