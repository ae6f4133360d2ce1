"""Times the language server from a change to its diagnostics."""

import json
import pathlib
import statistics
import subprocess
import time
from collections.abc import Iterator
from typing import IO, Any

from compile_time import routine
from measure import MVBC, Figure

CHANGES = 9


def send(pipe: IO[bytes], **message: Any) -> None:
    body = json.dumps({"jsonrpc": "2.0", **message}).encode()
    pipe.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    length = int(pipe.readline().removeprefix(b"Content-Length:"))
    pipe.readline()
    return json.loads(pipe.read(length))


def figures(folder: str, only: str) -> Iterator[Figure]:
    if only:
        return
    text, uri = routine(10_000), pathlib.Path(folder, "LARGE").as_uri()
    seconds = []
    with subprocess.Popen([MVBC, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=folder) as server:
        assert server.stdin and server.stdout
        send(server.stdin, id=1, method="initialize", params={"rootUri": pathlib.Path(folder).as_uri(), "capabilities": {}})
        receive(server.stdout)
        opened = {"uri": uri, "languageId": "mvbasic", "version": 0, "text": text}
        send(server.stdin, method="textDocument/didOpen", params={"textDocument": opened})
        receive(server.stdout)
        for version in range(1, CHANGES + 1):
            changes = [{"text": f"{text}GOSUB MISSING{version}\n"}]
            params = {"textDocument": {"uri": uri, "version": version}, "contentChanges": changes}
            start = time.perf_counter()
            send(server.stdin, method="textDocument/didChange", params=params)
            diagnostics = receive(server.stdout)["params"]["diagnostics"]
            seconds.append(time.perf_counter() - start)
            if not any(f"MISSING{version}" in it["message"] for it in diagnostics):
                raise RuntimeError("the diagnostics are not those of the change")
    yield Figure("diagnostics for 10,000 lines", statistics.median(seconds) * 1000, "ms", 200)
