"""The `Cluster` that the stages know: the driver, and the ways to cut each stage into tasks."""

from lsh_cli.cluster.driver import Driver
from lsh_cli.cluster.search import buckets, join
from lsh_cli.cluster.signing import sign


class DaskCluster(Driver):
    sign = sign
    buckets = buckets
    join = join
