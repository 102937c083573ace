"""Stored models: kept by hash, and optionally named."""

import sqlalchemy as sa

from seisweep_proto.v1 import model_pb2
from seisweep_server.access import Caller
from seisweep_server.errors import NameTakenError, NotFoundError
from seisweep_server.models import CheckedModel
from seisweep_server.store import schema
from seisweep_server.store.database import Database

_models, _names = schema.models, schema.model_names


def keep(connection: sa.Connection, model_hash: str, model: CheckedModel) -> None:
    if connection.scalar(sa.select(_models.c.hash).where(_models.c.hash == model_hash)) is None:
        content = model.message.SerializeToString()
        connection.execute(_models.insert().values(hash=model_hash, kind=model.kind, content=content))


def load(connection: sa.Connection, model_hash: str) -> CheckedModel | None:
    content = connection.scalar(sa.select(_models.c.content).where(_models.c.hash == model_hash))
    return None if content is None else CheckedModel(model_pb2.Model.FromString(content))


class Models:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._last: dict[str, CheckedModel] = {}  # by hash: a large grid takes seconds to load and check

    def find(self, name_or_hash: str) -> CheckedModel | None:
        with self._database.reading() as connection:
            named = connection.scalar(sa.select(_names.c.hash).where(_names.c.name == name_or_hash))
            model = self._last.get(named or name_or_hash) or load(connection, named or name_or_hash)
        if model is not None:
            self._last = {named or name_or_hash: model}
        return model

    def keep(self, model: CheckedModel) -> None:
        with self._database.writing() as connection:
            keep(connection, model.hash, model)
        self._last = {model.hash: model}

    def save(self, name: str, model: CheckedModel, caller: Caller) -> None:
        with self._database.writing() as connection:
            holder = connection.scalar(sa.select(_names.c.hash).where(_names.c.name == name))
            if holder is None:
                keep(connection, model.hash, model)
                connection.execute(_names.insert().values(name=name, hash=model.hash, owner=caller.name))
            elif holder != model.hash:
                raise NameTakenError(f"a different model is named {name!r}; delete it or choose another name")

    def named(self, after: str, limit: int) -> list[tuple[str, str, str]]:
        """Name, hash and kind, by name."""
        name = self._database.by_code_point(_names.c.name)
        query = sa.select(_names.c.name, _models.c.hash, _models.c.kind).join(_models).where(name > after)
        with self._database.reading() as connection:
            return [tuple(row) for row in connection.execute(query.order_by(name).limit(limit))]

    def delete(self, name: str, caller: Caller) -> None:
        with self._database.writing() as connection:
            if (row := connection.execute(sa.select(_names.c.owner).where(_names.c.name == name)).first()) is None:
                raise NotFoundError(f"no stored model is named {name!r}")
            caller.must_own(f"the model {name!r}", row.owner)
            connection.execute(_names.delete().where(_names.c.name == name))
