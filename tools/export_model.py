"""Exports a model of sentence-transformers to a folder that `--model` takes.

    pip install sentence-transformers onnx
    python tools/export_model.py sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2 FOLDER

Those two packages are needed only for this, and can be in any other environment.
"""

import sys
from pathlib import Path

import torch
from sentence_transformers import SentenceTransformer

_INPUTS = ["input_ids", "attention_mask"]


class _WholeModel(torch.nn.Module):
    def __init__(self, model: SentenceTransformer) -> None:
        super().__init__()
        self.model = model

    def forward(self, input_ids: torch.Tensor, attention_mask: torch.Tensor) -> torch.Tensor:
        features = {"input_ids": input_ids, "attention_mask": attention_mask}
        return self.model(features)["sentence_embedding"]


def main(name: str, folder: str) -> None:
    model = SentenceTransformer(name, device="cpu", model_kwargs={"attn_implementation": "eager"})
    model.save(folder)
    for weights in Path(folder).glob("*.safetensors"):
        weights.unlink()
    example = model.tokenizer(
        ["One example.", "And a longer one."], padding=True, return_tensors="pt"
    )
    axes = {name: {0: "texts", 1: "tokens"} for name in _INPUTS}
    torch.onnx.export(
        _WholeModel(model).eval(),
        tuple(example[name] for name in _INPUTS),
        str(Path(folder, "model.onnx")),
        input_names=_INPUTS,
        output_names=["sentence_embedding"],
        dynamic_axes=axes | {"sentence_embedding": {0: "texts"}},
        dynamo=False,
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
