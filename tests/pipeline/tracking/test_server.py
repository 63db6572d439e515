import threading
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from railfleet import InputError
from railfleet.pipeline.tracking import server


def test_another_server_on_the_usual_port_is_neither_used_nor_taken_for_mlflow(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), SimpleHTTPRequestHandler) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        monkeypatch.setattr(server, "_USUAL_PORT", other.server_port)
        assert server._free_port(None) not in (0, other.server_port)
        assert not server._is_mlflow(other.server_port)
        with pytest.raises(InputError, match="another program listens there"):
            server._free_port(other.server_port)
        other.shutdown()
