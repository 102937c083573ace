"""Alembic runs this file, with the connection that `upgrade` was given."""

from alembic import context

from seisweep_migrations import VERSION_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=VERSION_TABLE)
with context.begin_transaction():
    context.run_migrations()
