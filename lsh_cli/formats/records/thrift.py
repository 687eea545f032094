"""Thrift's compact protocol, in which Parquet writes its footer and the headers of its pages."""

from typing import Any

TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, _, STRUCT = range(1, 13)
_DEEPEST = 32
_LONG_LIST = 15  # from this length on, a list has its length after its header, and not in it


class Struct(dict[int, Any]):
    """Values by the numbers of their fields. `kinds` has the type that each is written as."""

    def __init__(self) -> None:
        super().__init__()
        self.kinds: dict[int, int] = {}

    def put(self, number: int, kind: int, value: Any) -> None:
        self[number], self.kinds[number] = value, kind

    def take_from(self, other: "Struct", *numbers: int) -> None:
        """Have these fields as the other has them, or lacks them."""
        for number in numbers:
            self.pop(number, None)
            if number in other:
                self.put(number, other.kinds[number], other[number])


class Items(list[Any]):
    kind = STRUCT


class Decoder:
    """Raises IndexError if the data ends too soon, and ValueError if it makes no sense."""

    def __init__(self, data: bytes) -> None:
        self._data, self.at = data, 0

    def struct(self, depth: int = 0) -> Struct:
        found, number = Struct(), 0
        while header := self.take(1)[0]:
            step, kind = divmod(header, 16)
            number = number + step if step else self._signed()
            found.put(number, kind, None if kind in (TRUE, FALSE) else self._value(kind, depth))
        return found

    def take(self, size: int) -> bytes:
        if self.at + size > len(self._data):
            raise IndexError("the data ends too soon")
        self.at += size
        return self._data[self.at - size : self.at]

    def varint(self) -> int:
        value = 0
        for shift in range(0, 70, 7):
            byte = self._data[self.at]
            self.at += 1
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                return value
        raise ValueError("a number is too long")

    def _signed(self) -> int:
        """From the zigzag form, in which 0, -1, 1, -2 are written as 0, 1, 2, 3."""
        value = self.varint()
        return (value >> 1) ^ -(value & 1)

    def _value(self, kind: int, depth: int) -> Any:
        if kind in (I16, I32, I64):
            return self._signed()
        if kind in (TRUE, FALSE, BYTE, DOUBLE):
            return self.take(8 if kind == DOUBLE else 1)
        if kind == BINARY:
            return self.take(self.varint())
        if depth > _DEEPEST or kind not in (LIST, SET, STRUCT):
            raise ValueError("not Thrift")
        if kind == STRUCT:
            return self.struct(depth + 1)
        items = Items()
        count, items.kind = divmod(self.take(1)[0], 16)
        for _ in range(self.varint() if count == _LONG_LIST else count):
            items.append(self._value(items.kind, depth + 1))
        return items


def varint(value: int) -> bytes:
    out = bytearray()
    while value >= 0x80:
        out.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*out, value])


def encode(value: Any, kind: int = STRUCT) -> bytes:
    if kind in (I16, I32, I64):
        return varint(2 * value if value >= 0 else -2 * value - 1)
    if kind == BINARY:
        return varint(len(value)) + bytes(value)
    if kind in (LIST, SET):
        header = bytes([16 * min(len(value), _LONG_LIST) + value.kind])
        count = varint(len(value)) if len(value) >= _LONG_LIST else b""
        return b"".join([header, count, *(encode(item, value.kind) for item in value)])
    if kind != STRUCT:
        return value or b""
    parts, previous = [], 0
    for number, field in sorted(value.items()):
        step, own_kind = number - previous, value.kinds[number]
        if 0 < step < 16:
            parts.append(bytes([16 * step + own_kind]))
        else:
            parts.append(bytes([own_kind]) + encode(number, I16))
        parts.append(encode(field, own_kind))
        previous = number
    return b"".join([*parts, b"\0"])
