"""Refusing large requests, whether or not they declare their size."""

from __future__ import annotations

from fastapi import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Clients read a reply only once they have sent everything, so this much more is read and dropped.
_MOST_DRAINED = 200e6


class BodyLimit:
    def __init__(self, app: ASGIApp, megabytes: float) -> None:
        self.app, self.megabytes = app, megabytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        size, limit = 0, self.megabytes * 1e6

        async def counted() -> Message:
            nonlocal size
            while True:
                message = await receive()
                size += len(message.get("body", b""))
                if size <= limit:
                    return message
                if not message.get("more_body") or size > limit + _MOST_DRAINED:
                    raise HTTPException(
                        413,
                        f"The upload is over the limit of {self.megabytes:g} MB. Compress the files, or send fewer.",
                    )

        await self.app(scope, counted, send)
