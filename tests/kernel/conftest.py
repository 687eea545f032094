import pytest

from lsh_cli.kernel import bridge


@pytest.fixture(scope="module", params=["avx512", "avx2", "portable"])
def native(request):
    """The C kernel on each of its paths."""
    if bridge.use(request.param) != request.param:
        pytest.skip(f"the {request.param} kernel is not available here")
    from lsh_cli.kernel import native

    yield native
    bridge.use(bridge.INSTRUCTIONS)
