"""Stands in for `lsh-cli` in a script: it has the server run the command on its own streams.

    python -IS client.py SOCKET cli ARGUMENT...
    python -IS client.py SOCKET api CODE

It starts thousands of times, so it imports only what is built in. With ON_TERMINAL set, the
command's standard output is a terminal.
"""

import _socket
import marshal
import posix
import sys


def _copy_to_output(terminal: int) -> None:
    try:
        while data := posix.read(terminal, 1 << 16):
            sys.stdout.buffer.write(data)
    except OSError:  # how Linux says that the other end has closed
        pass


def main() -> int:
    address, *arguments = sys.argv[1:]
    terminal, output = posix.openpty() if b"ON_TERMINAL" in posix.environ else (None, 1)
    streams = b"".join(number.to_bytes(4, sys.byteorder) for number in (0, output, 2))
    connection = _socket.socket(_socket.AF_UNIX)
    connection.connect(address)
    connection.sendmsg([b"\0"], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, streams)])
    connection.sendall(marshal.dumps((arguments, posix.getcwd(), posix.environ)))
    connection.shutdown(_socket.SHUT_WR)
    if terminal is not None:
        posix.close(output)
        _copy_to_output(terminal)
    return int(connection.recv(16))


if __name__ == "__main__":
    sys.exit(main())
