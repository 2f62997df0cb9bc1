"""Alembic runs this file, on the connection that `store/upgrade.py` gives it."""

from alembic import context

from mctune_server.store.tables import Row

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Row.metadata,
    render_as_batch=True,
    transactional_ddl=True,
)
with context.begin_transaction():
    context.run_migrations()
