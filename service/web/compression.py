"""Compressing replies. The scripts are several megabytes, so each is compressed only once."""

from flask import Flask, request
from flask_compress import Compress

_SCRIPTS = ("/_dash-component-suites/", "/_grid/")
_MOST_KEPT = 200


class _Scripts(dict[str, bytes]):
    """This is Flask-Compress's cache, which would otherwise hold every reply."""

    def set(self, key: str, value: bytes) -> None:
        if request.path.startswith(_SCRIPTS) and len(self) < _MOST_KEPT:
            self[key] = value


def install_compression(server: Flask) -> None:
    server.config.update(
        COMPRESS_ALGORITHM=["zstd", "br", "gzip"],
        COMPRESS_ALGORITHM_STREAMING=["zstd", "br", "gzip"],
        COMPRESS_LEVEL=2,
        COMPRESS_BR_LEVEL=2,
        COMPRESS_CACHE_BACKEND=_Scripts,
        COMPRESS_CACHE_KEY=lambda asked: asked.path,
    )
    Compress(server)
