"""Arrays as compressed bytes, and as text for JSON."""

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.problem import ProblemError

MOST_BYTES = 2**31


def compress(array: NDArray[Any], dtype: str) -> bytes:
    """`dtype` names the byte order too, such as "<f8"."""
    return zlib.compress(np.ascontiguousarray(array, dtype=dtype).tobytes(), 1)


def expand(data: bytes, dtype: str, shape: tuple[int, ...], most: int = MOST_BYTES) -> NDArray[Any]:
    """The way back. One length in `shape` may be -1, and then `most` limits the bytes."""
    limit = most if -1 in shape else int(np.prod(shape)) * np.dtype(dtype).itemsize
    stream = zlib.decompressobj()
    try:
        raw = stream.decompress(data, limit + 1)
        if not stream.eof or len(raw) > limit:
            raise ValueError("it has the wrong length")
        return np.frombuffer(raw, dtype).reshape(shape).astype(np.dtype(dtype).newbyteorder("="))
    except (zlib.error, ValueError) as error:
        raise ProblemError(f"a stored array is damaged: {error}") from None


def to_text(array: NDArray[Any], dtype: str) -> str:
    return base64.b64encode(compress(array, dtype)).decode()


def from_text(
    text: str, dtype: str, shape: tuple[int, ...], most: int = MOST_BYTES
) -> NDArray[Any]:
    return expand(base64.b64decode(text, validate=True), dtype, shape, most)
