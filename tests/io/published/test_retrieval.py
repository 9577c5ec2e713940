import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from ecostab import InputError
from ecostab.io.published import download
from ecostab.io.published.retrieval import Source, Supply, Unavailable, sources

CONTENT = b"a food web"
SOURCE = Source(
    "web.net", "a/b", "c0ffee", "d/web.net", hashlib.sha256(CONTENT).hexdigest(), *"---"
)


@pytest.fixture
def server(monkeypatch):
    """A loopback server that answers with `.body`, or 404 if that is None.

    Before that it gives each of `.first`: a status, a body, and the length that it claims.
    """

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.asked.append(self.path)
            usual = (200 if self.server.body else 404, self.server.body or b"", None)
            status, body, length = self.server.first.pop(0) if self.server.first else usual
            if status is None:  # it hangs up
                return
            self.send_response(status)
            if length:
                self.send_header("Content-Length", str(length))
            if status == 302:
                self.send_header("Location", "/login")
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("ECOSTAB_OFFLINE")
    monkeypatch.setattr(download, "PAUSES", (0, 0))
    monkeypatch.setattr(download, "_down", set())
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.body, server.url = (
            [],
            CONTENT,
            f"http://127.0.0.1:{server.server_port}",
        )
        server.first = []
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
    assert len(server.asked) == 1  # a file that is not there will not be in a second
    server.body = CONTENT
    assert supply.fetch(SOURCE).read_bytes() == CONTENT


@pytest.mark.parametrize(
    "fault",
    [
        (503, b"", None),
        (429, b"", None),
        (None, b"", None),
        (200, CONTENT[:4], len(CONTENT)),
        (200, CONTENT[:4], None),
    ],
    ids=["busy", "too many", "hung up", "cut short", "cut short unseen"],
)
def test_a_passing_fault_is_tried_again_at_once(server, tmp_path, fault):
    server.first = [fault, fault]
    assert Supply(str(tmp_path), host=server.url).fetch(SOURCE).read_bytes() == CONTENT
    assert [path.name for path in tmp_path.iterdir()] == ["web.net"]


def test_a_host_that_stays_down_gets_one_try_for_each_further_file(server, tmp_path):
    supply, server.first = Supply(str(tmp_path), host=server.url), [(503, b"", None)] * 4
    for n_asked in (3, 4):
        with pytest.raises(Unavailable, match="HTTP 503"):
            supply.fetch(SOURCE)
        assert len(server.asked) == n_asked
    assert supply.fetch(SOURCE).read_bytes() == CONTENT


@pytest.mark.parametrize(
    "answers",
    [
        [(200, b"\xef\xbb\xbf\n<!DOCTYPE html><title>Hotel</title>", None)],
        [(302, b"", None), (200, b"<?xml version='1.0'?><HTML>Sign in</HTML>", None)],
        [(511, b"", None)],
    ],
    ids=["page", "redirection", "status"],
)
def test_a_login_page_means_offline_and_is_not_kept(server, tmp_path, answers):
    supply, server.first = Supply(str(tmp_path), host=server.url), list(answers)
    with pytest.raises(Unavailable, match="login"):
        supply.fetch(SOURCE)
    assert not list(tmp_path.iterdir())
    assert supply.fetch(SOURCE).read_bytes() == CONTENT


def test_no_true_source_is_taken_for_a_login_page(server, tmp_path, mirror):
    for source in sources().values():
        server.body = (mirror / source.file).read_bytes()
        assert Supply(str(tmp_path), host=server.url).fetch(source).read_bytes() == server.body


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
