"""Alembic's entry point. `qse_desk.store.migration` supplies the connection, already in a transaction."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], render_as_batch=True)
context.run_migrations()
