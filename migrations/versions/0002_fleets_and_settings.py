"""Each run's settings, and the cost of plans that may leave orders out."""

import secrets

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    # Workers of release 0.1 check the schema only as they start, and would ignore what is new.
    # These two changes let them store the runs that they hold, and give them no others.
    op.execute(
        sa.text("UPDATE installation SET token = :token").bindparams(token=secrets.token_hex(8))
    )
    op.execute("ALTER TABLE tasks RENAME COLUMN sent_at TO offered_at")
