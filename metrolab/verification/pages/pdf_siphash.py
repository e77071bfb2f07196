"""SipHash-1-3 with a result of 128 bits and a key of zeros (Aumasson and Bernstein, 2012).

Typst names each PDF by this hash. The standard library does not offer it.
"""

import struct

_WORD = 2**64 - 1
_State = tuple[int, int, int, int]
_FIRST_STATE = (0x736F6D6570736575, 0x646F72616E646F6D ^ 0xEE, 0x6C7967656E657261, 0x7465646279746573)
_FINAL_ROUNDS = 3


def siphash(message: bytes) -> int:
    """Return the hash of a message. The first word of the result is its lower half."""
    padding = bytes(7 - len(message) % 8)
    padded = message + padding + bytes([len(message) % 256])
    v0, v1, v2, v3 = _FIRST_STATE
    for (word,) in struct.iter_unpack("<Q", padded):
        v0, v1, v2, v3 = _round(v0, v1, v2, v3 ^ word)
        v0 ^= word

    v0, v1, v2, v3 = _final_rounds((v0, v1, v2 ^ 0xEE, v3))
    lower = v0 ^ v1 ^ v2 ^ v3
    v0, v1, v2, v3 = _final_rounds((v0, v1 ^ 0xDD, v2, v3))
    upper = v0 ^ v1 ^ v2 ^ v3
    return upper << 64 | lower


def _final_rounds(state: _State) -> _State:
    for _ in range(_FINAL_ROUNDS):
        state = _round(*state)
    return state


def _round(v0: int, v1: int, v2: int, v3: int) -> _State:
    v0 = (v0 + v1) & _WORD
    v1 = _rotated(v1, 13) ^ v0
    v0 = _rotated(v0, 32)
    v2 = (v2 + v3) & _WORD
    v3 = _rotated(v3, 16) ^ v2
    v0 = (v0 + v3) & _WORD
    v3 = _rotated(v3, 21) ^ v0
    v2 = (v2 + v1) & _WORD
    v1 = _rotated(v1, 17) ^ v2
    v2 = _rotated(v2, 32)
    return v0, v1, v2, v3


def _rotated(word: int, bits: int) -> int:
    return (word << bits | word >> (64 - bits)) & _WORD
