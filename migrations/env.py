"""Runs migrations inside the caller's transaction: see `common.db.revisions.upgrade`."""

from alembic import context

from common.db.schema import METADATA

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=METADATA,
    transactional_ddl=True,
    render_as_batch=True,
)
context.run_migrations()
