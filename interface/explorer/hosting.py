"""Serving the explorer to this machine alone."""

import socket
from collections.abc import Callable, Mapping
from pathlib import Path

import uvicorn
from shiny import App, Inputs, Outputs, Session
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from bandmarket.explorer.page import layout
from bandmarket.explorer.server import serve
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.errors import BandmarketError

HOST = "127.0.0.1"


def host(scenarios: Mapping[str, Scenario], port: int, ready: Callable[[str], None]) -> None:
    """Serve until Ctrl-C. `ready` is given the address once it can be opened; port 0 is any."""
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise BandmarketError(f"--port {port}: {error.strerror}; choose another") from None

    def server(inputs: Inputs, outputs: Outputs, session: Session) -> None:
        serve(scenarios, inputs, outputs, session)

    with listener:
        port = listener.getsockname()[1]
        app = App(layout(scenarios), server, static_assets=Path(__file__).parent / "static")
        config = uvicorn.Config(
            _local_only(app, port),
            log_level="warning",
            ws_max_size=2**20,
            timeout_graceful_shutdown=2,
        )
        ready(f"http://{HOST}:{port}")
        uvicorn.Server(config).run([listener])


def _local_only(app: ASGIApp, port: int) -> ASGIApp:
    """Another site, open in the same browser, can then neither read the page nor drive it."""
    names = [HOST, "localhost"]
    hosts = [f"{name}:{port}" for name in names]
    if port == 80:  # which a browser leaves out
        hosts += names
    origins = [f"http://{each}" for each in hosts]
    rules = (
        "default-src 'self' data: 'unsafe-inline' 'unsafe-eval'; frame-ancestors 'none'; "
        f"connect-src 'self' {' '.join(f'ws://{each}' for each in hosts)}"
    )

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_rules(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [
                    *message["headers"],
                    (b"content-security-policy", rules.encode()),
                ]
            await send(message)

        headers = {key: value.decode("latin-1").lower() for key, value in scope.get("headers", [])}
        is_local = headers.get(b"host") in hosts and headers.get(b"origin", origins[0]) in origins
        if scope["type"] == "lifespan" or (is_local and scope.get("method", "GET") == "GET"):
            await app(scope, receive, send_with_rules)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            refusal = PlainTextResponse(
                f"The explorer answers only its own page, {origins[0]}", 403
            )
            await refusal(scope, receive, send)

    return guarded
