"""Each request here goes to the server that the test has started."""

import http.client
import signal
import socket
from urllib.parse import urlsplit

import psutil
import pytest

from tests.serving import serving
from toolkit.cli.main import main


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as running:
        yield running


def ask(server, path="", body=None, headers=None, secret=None):
    parts = urlsplit(server.address)
    connection = http.client.HTTPConnection(parts.hostname, parts.port, timeout=60)
    connection.request("GET" if body is None else "POST", (secret or parts.path) + path, body, headers or {})
    return connection.getresponse()


def uploads(server):
    return [file for file in server.folder.glob("appointment-toolkit-*/*/*") if file.name != "settings.yaml"]


@pytest.mark.slow
def test_it_listens_on_loopback_alone(server):
    listening = [
        each for each in psutil.Process(server.process.pid).net_connections() if each.status == "LISTEN"
    ]
    assert [each.laddr.ip for each in listening] == ["127.0.0.1"]


@pytest.mark.parametrize("path", ["", "static/page.js", "form"])
@pytest.mark.slow
def test_every_request_needs_the_secret_and_the_pages_own_host_and_origin(server, path):
    own = urlsplit(server.address).netloc
    assert ask(server, path, headers={"Origin": f"http://{own}"}).status == 200
    assert {ask(server, path, secret=secret).status for secret in ("/", "/guess/", "/%C3%A9/")} == {403}
    foreign = [{"Host": "clinic.invalid"}, {"Origin": "http://127.0.0.1:1"}, {"Origin": "null"}]
    assert {ask(server, path, headers=headers).status for headers in foreign} == {403}


@pytest.mark.slow
def test_the_policy_allows_no_inline_script(server):
    policy = ask(server).headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "script-src 'self';" in policy


@pytest.mark.parametrize("key", ["plugin_files", "rerun", "output", "log.path", "distribution.path"])
@pytest.mark.slow
def test_the_browser_can_name_no_path_and_no_code(server, key):
    assert ask(server, "form", f"opens=08:30&{key}=x").status == 400
    assert ask(server, f"log?name=a.csv&{key}=x", "Minutes\n9").status == 400
    assert ask(server, "log?name=settings.yaml", f"{key}: x").status == 400


@pytest.mark.slow
def test_an_upload_stays_in_a_private_folder_whatever_its_name(server):
    assert ask(server, "log?name=../../away.csv", "Minutes\n9").status == 303
    (file,) = (each for each in uploads(server) if each.name == "away.csv")
    assert file.parents[1].stat().st_mode & 0o077 == 0


@pytest.mark.slow
def test_the_size_limit_holds_while_an_upload_streams(server):
    before = uploads(server)
    assert ask(server, "log?name=a.csv", b"", {"Content-Length": str(2**30)}).status == 413
    assert ask(server, "log?name=a.csv", (bytes(2**20) for _ in range(257))).status == 413
    assert uploads(server) == before


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
@pytest.mark.slow
def test_at_exit_the_uploads_and_the_workers_are_gone_and_nothing_was_logged(tmp_path, number):
    with serving(tmp_path) as server:
        ask(server, "log?name=a.csv", "Minutes,Status\n" + "9,private\n" * 20)
        workers = psutil.Process(server.process.pid).children()
        assert uploads(server) and workers
        assert (
            server.stop(number).strip() == "Press Ctrl-C to stop. What you have not downloaded is then gone."
        )
    assert list(tmp_path.iterdir()) == []
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in psutil.wait_procs(workers, 2)[1])


def test_a_port_in_use_and_a_setting_of_no_use_are_refused(cli, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        line = f"task=serve serve.open=false serve.port={taken.getsockname()[1]}"
        assert main(line.split()) == 2 and "that port is in use" in capsys.readouterr().err
    assert (
        main(["task=serve", "problem.blocks=3"]) == 2 and "not used by task=serve" in capsys.readouterr().err
    )
    cli("serve.port=80").refused("Set task=serve")
