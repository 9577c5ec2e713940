import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from ecostab import InputError
from ecostab.io.published.retrieval import Source, Supply, Unavailable

CONTENT = b"a food web"
SOURCE = Source(
    "web.net", "a/b", "c0ffee", "d/web.net", hashlib.sha256(CONTENT).hexdigest(), *"---"
)


@pytest.fixture
def server(monkeypatch):
    """A loopback server that answers with `.body`, or 404 if that is None."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.asked.append(self.path)
            self.send_response(200 if self.server.body else 404)
            self.end_headers()
            self.wfile.write(self.server.body or b"")

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("ECOSTAB_OFFLINE")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.body, server.url = (
            [],
            CONTENT,
            f"http://127.0.0.1:{server.server_port}",
        )
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_a_file_is_downloaded_once_from_its_pinned_commit(server, tmp_path):
    supply = Supply(str(tmp_path / "data"), host=server.url).with_environment()
    assert [supply.fetch(SOURCE).read_bytes() for _ in range(2)] == [CONTENT, CONTENT]
    assert server.asked == ["/a/b/c0ffee/d/web.net"]


def test_a_failed_download_is_no_error_and_is_tried_again(server, tmp_path):
    supply, server.body = Supply(str(tmp_path), host=server.url), None
    with pytest.raises(Unavailable, match="download failed"):
        supply.fetch(SOURCE)
    server.body = CONTENT
    assert supply.fetch(SOURCE).read_bytes() == CONTENT


def test_a_download_with_the_wrong_checksum_is_an_error_and_is_not_kept(server, tmp_path):
    server.body = b"something else"
    with pytest.raises(InputError, match="wrong checksum"):
        Supply(str(tmp_path), host=server.url).fetch(SOURCE)
    assert not list(tmp_path.iterdir())


def test_a_mirror_is_used_and_its_checksums_are_checked(server, tmp_path):
    supply = Supply(str(tmp_path / "data"), str(tmp_path), host=server.url)
    (tmp_path / "web.net").write_bytes(CONTENT)
    assert supply.fetch(SOURCE) == tmp_path / "web.net"
    (tmp_path / "web.net").write_bytes(b"edited")
    with pytest.raises(InputError, match=r"web\.net: has the wrong checksum"):
        supply.fetch(SOURCE)
    assert not server.asked


@pytest.mark.parametrize(
    ("config", "environment"),
    [
        ({"offline": True}, {}),
        ({"mirror": "empty"}, {}),
        ({}, {"ECOSTAB_OFFLINE": "1"}),
        ({}, {"ECOSTAB_MIRROR": "empty"}),
    ],
)
def test_offline_or_with_a_mirror_nothing_is_asked(
    server, tmp_path, monkeypatch, config, environment
):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(Unavailable):
        Supply(str(tmp_path), host=server.url, **config).with_environment().fetch(SOURCE)
    assert not server.asked
