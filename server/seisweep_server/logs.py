"""The log's two formats. An event's details are given as `extra={"fields": {...}}`; never a request, token or URL."""

import datetime
import json
import logging
import os

_FORMAT_VARIABLE = "_SEISWEEP_LOG_FORMAT"


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        moment = datetime.datetime.fromtimestamp(record.created, datetime.UTC).isoformat(timespec="milliseconds")
        entry = {"time": moment, "level": record.levelname.lower(), "logger": record.name}
        entry |= {"message": record.getMessage(), **getattr(record, "fields", {})}
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry)


class _Text(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        details = "".join(f" {name}={value!r}" for name, value in getattr(record, "fields", {}).items())
        return f"seisweep: {record.message}{details}"


def configure(style: str, level: str) -> None:
    """Send this process's log, and that of the processes that it starts, to standard error."""
    os.environ[_FORMAT_VARIABLE] = style
    handler = logging.StreamHandler()
    handler.setFormatter(_Json() if style == "json" else _Text())
    logging.basicConfig(handlers=[handler], force=True)
    logging.getLogger("seisweep").setLevel(level.upper())


def follow_parent() -> None:
    configure(os.environ.get(_FORMAT_VARIABLE, "text"), "warning")
