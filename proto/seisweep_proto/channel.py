"""What both ends of a connection agree on."""

import ipaddress

MAX_MESSAGE_BYTES = 256 * 2**20
MESSAGE_SIZE_OPTIONS = [
    ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
    ("grpc.max_send_message_length", MAX_MESSAGE_BYTES),
]
# Pings keep a quiet stream open through firewalls, and show when the other machine has gone.
KEEPALIVE_OPTIONS = [
    ("grpc.keepalive_time_ms", 60_000),
    ("grpc.keepalive_timeout_ms", 60_000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.http2.min_ping_interval_without_data_ms", 10_000),
]


def is_loopback(address: str) -> bool:
    """Whether HOST:PORT, or a Unix socket's address, is out of other machines' reach."""
    host = address.rpartition(":")[0]
    try:
        return address.startswith("unix:/") or host == "localhost" or ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False
