"""Bearer tokens. Only their hashes are stored; 256 random bits need no salt and no slow hash."""

import hashlib
import secrets
import time

import sqlalchemy as sa

from seisweep_server.access import Caller
from seisweep_server.errors import NameTakenError, NotFoundError, check_name
from seisweep_server.store import schema
from seisweep_server.store.database import Database

_tokens = schema.tokens


def _hash(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


class Tokens:
    def __init__(self, database: Database) -> None:
        self._database = database

    def create(self, name: str, role: str) -> str:
        check_name("name", name)
        token = f"seisweep_{secrets.token_urlsafe(32)}"
        with self._database.writing() as connection:
            if connection.scalar(sa.select(_tokens.c.name).where(_tokens.c.name == name)) is not None:
                raise NameTakenError(f"{name!r} has a token; revoke it to make another")
            row = {"name": name, "role": role, "hash": _hash(token), "created_unix_s": time.time()}
            connection.execute(_tokens.insert().values(row))
        return token

    def holder(self, token: str) -> Caller | None:
        query = sa.select(_tokens.c.name, _tokens.c.role).where(_tokens.c.hash == _hash(token))
        with self._database.reading() as connection:
            row = connection.execute(query).first()
        return None if row is None else Caller(*row)

    def listed(self) -> list[tuple[str, str]]:
        """Names and roles, oldest first."""
        query = sa.select(_tokens.c.name, _tokens.c.role).order_by(_tokens.c.created_unix_s)
        with self._database.reading() as connection:
            return [(name, role) for name, role in connection.execute(query)]

    def revoke(self, name: str) -> None:
        check_name("name", name)
        with self._database.writing() as connection:
            if not connection.execute(_tokens.delete().where(_tokens.c.name == name)).rowcount:
                raise NotFoundError(f"{name!r} has no token")
