"""How a model wants to be used: its pooling, its prefix, and how many tokens it takes."""

import json
import re
from typing import Any, NamedTuple

from lsh_cli.core.errors import LshError
from lsh_cli.kinds.meaning.files import ModelFiles

_POOLINGS = {
    "pooling_mode_mean_tokens": "mean",
    "pooling_mode_mean_sqrt_len_tokens": "mean",  # it differs only in length
    "pooling_mode_cls_token": "cls",
    "pooling_mode_max_tokens": "max",
    "pooling_mode_lasttoken": "lasttoken",
    "pooling_mode_weightedmean_tokens": "weightedmean",
}
_LONGEST = 512  # tokens; the time for one text grows with the square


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
