"""Alembic migrations, shipped in the wheel and run by `orchestrate db upgrade`."""
