"""A TCP relay on loopback that can stop forwarding. The kernel still answers its keepalives."""

import select
import socket
import threading
from contextlib import suppress

import sqlalchemy as sa


def through(port, database_url):
    return sa.make_url(database_url).set(port=port).render_as_string(hide_password=False)


class Relay:
    """``greet`` is given each caller's socket before anything is forwarded."""

    def __init__(self, target_port, greet=lambda caller: None):
        self._target, self._greet = ("127.0.0.1", target_port), greet
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._era, self._stuck, self._closed = 0, False, threading.Event()
        self.swallowed = threading.Event()
        threading.Thread(target=self._accept, daemon=True).start()

    def stick(self):
        """Nothing passes any more, on old connections or new ones."""
        self.swallowed.clear()
        self._stuck, self._era = True, self._era + 1

    def recover(self):
        """New connections work. Those that were stuck stay so, and the server never hears of it."""
        self._stuck = False

    def close(self):
        self._closed.set()

    def _accept(self):
        with self._listener:
            while not self._closed.is_set():
                if select.select([self._listener], [], [], 0.1)[0]:
                    caller, _ = self._listener.accept()
                    threading.Thread(target=self._forward, args=[caller], daemon=True).start()

    def _forward(self, caller):
        era = None if self._stuck else self._era
        with suppress(OSError), caller, socket.create_connection(self._target) as server:
            self._greet(caller)
            other = {caller: server, server: caller}
            for end in other:
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while not self._closed.is_set():
                for end in select.select(list(other), [], [], 0.1)[0]:
                    if era != self._era:
                        self.swallowed.set()
                        self._closed.wait()
                        return
                    if not (data := end.recv(65536)):
                        return
                    other[end].sendall(data)
