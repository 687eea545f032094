"""Finds the files of a model, in a folder or on the Hugging Face hub. None of them is code."""

import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from lsh_cli.core.errors import LshError
from lsh_cli.core.wording import size_text
from lsh_cli.sources.addresses import without_secrets
from lsh_cli.sources.faults import cause_of

_GRAPHS = ("onnx/model.onnx", "model.onnx")
TOKENIZER = "tokenizer.json"
_DESCRIPTIONS = (
    "1_Pooling/config.json",
    "config.json",
    "config_sentence_transformers.json",
    "modules.json",
    "sentence_bert_config.json",
    "tokenizer_config.json",
)
_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*")
_EXPORT = "Give a model that has one, or export it: see the manual's page on --semantic."


class ModelFiles:
    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.name = folder, name
        graph = next((graph for graph in _GRAPHS if (folder / graph).is_file()), None)
        if graph is None or not (folder / TOKENIZER).is_file():
            raise LshError(
                f"The model {name} has no {TOKENIZER if graph else 'model.onnx'}. {_EXPORT}"
            )
        self.graph = folder / graph

    @cached_property
    def digest(self) -> str:
        """Of all that shapes a vector, so a copy in another place has the same."""
        whole = hashlib.sha256()
        others = (self.folder / name for name in (TOKENIZER, *_DESCRIPTIONS))
        for path in (self.graph, Path(f"{self.graph}_data"), *others):
            whole.update(b"\0")
            with suppress(FileNotFoundError), path.open("rb") as file:
                while block := file.read(1 << 20):
                    whole.update(block)
        return whole.hexdigest()


def find_model(name: str, tell: Callable[[str], None]) -> ModelFiles:
    """A model that was fetched once is taken from the cache, with no use of the network."""
    if os.path.isdir(name):
        return ModelFiles(Path(name), name)
    if not _HUB_NAME.fullmatch(name):
        raise LshError(f"The model {name} is no folder, nor a name on the hub like owner/model.")
    from huggingface_hub import try_to_load_from_cache

    # The graph is fetched last, so with it all else is there.
    for graph in _GRAPHS:
        cached = try_to_load_from_cache(name, graph)
        if isinstance(cached, str) and isinstance(try_to_load_from_cache(name, TOKENIZER), str):
            return ModelFiles(Path(cached).parents[graph.count("/")], name)
    try:
        return ModelFiles(_download(name, tell), name)
    except LshError:
        raise
    except Exception as error:  # the client, its transport and the disk each have their own
        raise LshError(
            f"Cannot fetch the model {name}: {without_secrets(cause_of(error))}. Check the name "
            "and the network, or give --model a folder that holds it."
        ) from None


def _download(name: str, tell: Callable[[str], None]) -> Path:
    import huggingface_hub as hub
    from huggingface_hub.constants import HF_HUB_CACHE

    listed = {file.rfilename for file in hub.model_info(name).siblings or ()}
    graph = next((graph for graph in _GRAPHS if graph in listed), None)
    if graph is None:
        raise LshError(f"The model {name} has no model.onnx. {_EXPORT}")
    wanted = [one for one in (*_DESCRIPTIONS, TOKENIZER, f"{graph}_data", graph) if one in listed]
    size = sum(hub.get_hf_file_metadata(hub.hf_hub_url(name, one)).size or 0 for one in wanted)
    tell(f"fetching {name} from the Hugging Face hub to {HF_HUB_CACHE}: {size_text(size)}")
    paths = [hub.hf_hub_download(name, one) for one in wanted]
    return Path(paths[-1]).parents[graph.count("/")]
