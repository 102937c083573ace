"""Instants as nanoseconds since 1970 UTC, to and from ISO 8601."""

from datetime import UTC, datetime, timedelta

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def parse_instant(text: str) -> int:
    """In UTC unless it has an offset. Raises ValueError."""
    try:
        instant = datetime.fromisoformat(text.strip().upper().removesuffix("UTC").strip())
    except ValueError:
        raise ValueError(f"{text[:60]!r} is not a time such as 2012-08-14T03:07:46.5") from None
    return 1000 * ((instant.replace(tzinfo=instant.tzinfo or UTC) - _EPOCH) // timedelta(microseconds=1))


def format_instant(unix_ns: int) -> str:
    """To the microsecond, always at one length, so that such texts sort by time."""
    return f"{_EPOCH + timedelta(microseconds=(unix_ns + 500) // 1000):%Y-%m-%dT%H:%M:%S.%f}Z"
