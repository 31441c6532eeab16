import json
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

import pytest

from arnold_mzn.errors import ArnoldError
from arnold_mzn.web import fields
from arnold_mzn.web.actions import ACTIONS
from arnold_mzn.web.screens import SCREENS
from arnold_mzn.web.server import PageServer

READS = ["", *SCREENS, "page.css", "grid.js", "activity", "model.mzn", "download", "unknown"]
WRITES = ["stop", *(f"do/{action}" for action in ACTIONS)]


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_every_route_needs_the_token_the_host_and_the_origin(serve, rota):
    site, before = serve(rota), files_in(rota)
    own, body = {"Origin": f"http://{site.host}"}, json.dumps({"version": site.version()})
    port = site.host.partition(":")[2]
    wrong_headers = [
        {"Host": f"elsewhere.invalid:{port}", "Origin": f"http://elsewhere.invalid:{port}"},
        {"Origin": "http://elsewhere.invalid"},
        {"Origin": f"http://{site.host}0"},
        {"Origin": "null"},
    ]
    for method, route in [*(("GET", one) for one in READS), *(("POST", one) for one in WRITES)]:
        sent = body if method == "POST" else None
        for prefix in ("/", site.prefix[:-2] + "/", site.prefix[:-1] + "x/", "/%C3%A9/"):
            assert site.request(method, prefix + route, sent, **own).status == 403
        for headers in [*wrong_headers, *[{}] * (method == "POST")]:
            assert site.request(method, site.prefix + route, sent, **headers).status == 403
    assert files_in(rota) == before
    page = site.request("GET", site.prefix + "rules", Host=f"localhost:{port}")
    assert page.status == 200 and "default-src 'none'" in page.getheader("Content-Security-Policy")


def test_it_listens_on_loopback_with_a_new_token_and_refuses_a_busy_port(serve, rota):
    first, second = serve(rota), serve(rota)
    assert first.host.startswith("127.0.0.1:") and first.prefix != second.prefix
    with pytest.raises(ArnoldError, match="cannot listen on port"):
        PageServer(rota, int(first.host.partition(":")[2]))


def test_nothing_outside_the_folder_is_read_or_written(serve, rota, tmp_path):
    outside = tmp_path / "outside"
    outside.mkdir()
    (outside / "private.dzn").write_text("NURSE = {Private};")
    site = serve(rota)
    assert site.do("start_period", {"../../../outside/x.dzn": b"NURSE = {Ash, Elm};"})[0] == 200
    assert (rota / "__plans/x/given/x.dzn").exists()
    assert "no period" in site.do("undo", period="../../outside")[1]
    assert site.do("start_period", existing="../outside/private.dzn")[0] == 400
    (rota / "__plans/x/plan.dzn").symlink_to(outside / "private.dzn")
    assert "out of the page's folder" in site.do("type_in", period="x", cells={}, text="Day")[1]
    (rota / "link.dzn").symlink_to(outside / "private.dzn")
    assert "out of the page's folder" in site.do("start_period", existing="link.dzn")[1]
    assert files_in(outside) == {outside / "private.dzn": b"NURSE = {Private};"}


def test_bad_requests_get_a_message_and_leave_nothing(serve, rota, monkeypatch):
    site, before = serve(rota), files_in(rota)
    assert "x.dzn:1" in site.do("start_period", {"x.dzn": b"NURSE = {Ash"})[1]
    assert "must be a number" in site.do("edit_rule", name="rest", edit="soft", weight="nan")[1]
    assert "above 0" in site.do("edit_rule", name="rest", edit="soft", weight="-1")[1]
    assert "must be a str" in site.do("edit_rule", name=[], edit="off")[1]
    assert site.do("nonesuch")[0] == 404
    monkeypatch.setattr(fields, "MOST_BYTES", 10)
    assert "up to 20 MB" in site.do("start_period", {"x.dzn": b"NURSE = {Ash, Elm};"})[1]
    monkeypatch.setattr("arnold_mzn.web.app._LONGEST_BODY", 10)
    assert site.do("learn")[0] == 413
    assert files_in(rota) == before


def test_a_file_that_changed_meanwhile_is_not_overwritten(serve, rota):
    site = serve(rota)
    seen, model = site.version(), rota / "rota.mzn"
    model.write_text(edited := model.read_text() + "% mine\n")
    assert site.do("edit_rule", name="rest", edit="off", version=seen)[0] == 409
    assert model.read_text() == edited
    assert site.do("edit_rule", name="rest", edit="off")[0] == 200
    assert "% mine" in model.read_text() and '"rest"' not in model.read_text()


def test_a_broken_model_is_a_message_on_every_screen(serve, rota):
    site = serve(rota)
    (rota / "rota.mzn").write_text("var 1..3 x;")
    for screen in ("history", "rules", "plan"):
        assert "rota.mzn:1." in site.get(screen)


def test_the_command_prints_its_address_offers_the_demo_and_ends_on_a_signal(tmp_path):
    command = [sys.executable, "-m", "arnold_mzn", "serve", tmp_path / "new", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            opener = build_opener(ProxyHandler({}))
            with opener.open(process.stdout.readline().decode().strip()) as page:
                assert b"Try the demo ward" in page.read()
        finally:
            process.terminate()
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert not (tmp_path / "new").exists()
