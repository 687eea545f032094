"""Characters that disguise a copy without changing how it looks."""

# Each Latin letter, and the Cyrillic, Greek, Armenian and other letters that pass for it in one
# case or the other. Capitals are listed only where they pass for another letter than their small
# form does; the others get here by case folding.
_IMITATIONS = {
    "a": "аαɑ",
    "b": "вβ",
    "c": "сᴄ",
    "d": "ԁ",
    "e": "еε",
    "g": "ɡց",
    "h": "нһηհ",
    "i": "іιıɩӀ",
    "j": "јϳ",
    "k": "кκ",
    "l": "ӏǀ",
    "m": "мμ",
    "n": "Νո",
    "o": "оοօᴏ",
    "p": "рρ",
    "q": "ԛ",
    "s": "ѕꜱ",
    "t": "тτ",
    "u": "υս",
    "v": "νѵᴠ",
    "w": "ԝѡᴡ",
    "x": "хχ",
    "y": "уүΥγ",
    "z": "ζᴢ",
    "ë": "ё",
    "ï": "ї",
}

LOOKALIKES = {other: latin for latin, others in _IMITATIONS.items() for other in others}

# Unicode's default-ignorable letters and marks. Those of category Cf are always dropped.
INVISIBLE = frozenset(
    chr(code)
    for low, high in (
        (0x034F, 0x034F), (0x115F, 0x1160), (0x17B4, 0x17B5), (0x180B, 0x180F),
        (0x3164, 0x3164), (0xFE00, 0xFE0F), (0xFFA0, 0xFFA0), (0xE0100, 0xE01EF),
    )
    for code in range(low, high + 1)
)  # fmt: skip
