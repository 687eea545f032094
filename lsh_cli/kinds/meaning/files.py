"""The files of a model, in a folder or on the Hugging Face hub, and how they say to use it."""

import hashlib
import json
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from lsh_cli.core.errors import LshError
from lsh_cli.core.wording import size_text
from lsh_cli.sources.addresses import without_secrets
from lsh_cli.sources.unreadable import cause_of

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

_POOLINGS = {
    "pooling_mode_mean_tokens": "mean",
    "pooling_mode_mean_sqrt_len_tokens": "mean",  # it differs only in length
    "pooling_mode_cls_token": "cls",
    "pooling_mode_max_tokens": "max",
    "pooling_mode_lasttoken": "lasttoken",
    "pooling_mode_weightedmean_tokens": "weightedmean",
}
_LONGEST = 512  # tokens; the time for one text grows with the square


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


class Usage(NamedTuple):
    pooling: str = "mean"
    prefix: str = ""
    length: int = 0
    folds_case: bool = False
    pools_prefix: bool = True


# What the model cards say, for exports that come without the files of sentence-transformers.
_FAMILIES = {
    r"all-MiniLM-L6": Usage(length=256),
    r"all-MiniLM-L12|paraphrase-": Usage(length=128),
    r"all-mpnet-base": Usage(length=384),
    r"(?<![a-z0-9])e5-(?:small|base|large)": Usage(prefix="query: "),
    r"(?<![a-z])bge-|arctic-embed|mxbai-embed": Usage(pooling="cls"),
    r"nomic-embed": Usage(prefix="clustering: "),
}
_PROMPTS_FOR_LIKENESS = ("STS", "sts", "similarity", "Clustering", "clustering")


def usage_of(files: ModelFiles) -> Usage:
    config, own = _read(files, "config.json"), _read(files, "sentence_bert_config.json")
    pooling = _read(files, "1_Pooling/config.json")
    prompting = _read(files, "config_sentence_transformers.json")
    names = f"{config.get('_name_or_path', '')} {files.name.rpartition('/')[2]}"
    usual = next((one for sign, one in _FAMILIES.items() if re.search(sign, names)), Usage())

    modes = [mode for key, mode in _POOLINGS.items() if pooling.get(key)]
    mode = pooling.get("pooling_mode") or "+".join(modes) or usual.pooling
    prompts = prompting.get("prompts") or {}
    chosen = (prompting.get("default_prompt_name"), *_PROMPTS_FOR_LIKENESS)
    limits = (
        own.get("max_seq_length") or usual.length,
        _read(files, "tokenizer_config.json").get("model_max_length"),
        config.get("max_position_embeddings"),
    )
    return Usage(
        str(mode),
        next((prompts[name] for name in chosen if prompts.get(name)), usual.prefix),
        int(min([_LONGEST, *filter(None, limits)])),
        bool(own.get("do_lower_case")),
        bool(pooling.get("include_prompt", True)),
    )


def has_more_layers(files: ModelFiles) -> bool:
    """Whether something other than normalising follows the pooling."""
    kinds = {str(module.get("type")).rpartition(".")[2] for module in _read(files, "modules.json")}
    return bool(kinds - {"Transformer", "Pooling", "Normalize"})


def _read(files: ModelFiles, name: str) -> Any:
    try:
        return json.loads((files.folder / name).read_bytes())
    except FileNotFoundError:
        return {}
    except ValueError as error:
        raise LshError(f"{name} of the model {files.name} is not JSON. Fetch it again.") from error
