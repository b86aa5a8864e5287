"""The tables. They may change between releases; the views in `migrations/` are the contract."""

from enum import StrEnum
from typing import Any, ClassVar

from sqlalchemy import JSON, BigInteger, Column, Double, ForeignKey, Index, MetaData, Text
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from common.feature_sets import FEATURES

REVISION = "0001"
"""The migration that these tables match. Kept here so that checking it needs no Alembic."""

IMPORTED = "imported"
"""The strategy of a sweep that holds another solver's solutions."""


class State(StrEnum):
    PENDING = "pending"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Kind(StrEnum):
    FEATURES = "features"
    RUN = "run"


class Base(DeclarativeBase):
    """Times are seconds since 1970, by the database's clock."""

    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
        }
    )
    type_annotation_map: ClassVar = {str: Text, float: Double}


class Installation(Base):
    """One row, whose random token names this database's queue on a shared broker."""

    __tablename__ = "installation"

    token: Mapped[str] = mapped_column(primary_key=True)


class InstanceRow(Base):
    __tablename__ = "instances"

    id: Mapped[int] = mapped_column(primary_key=True)
    digest: Mapped[str] = mapped_column(unique=True)
    fingerprint: Mapped[str]
    stops: Mapped[int]
    size: Mapped[int]
    fleet_limit: Mapped[int | None] = mapped_column(BigInteger)
    best_known_vehicles: Mapped[int | None]
    best_known_distance: Mapped[float | None]
    best_known_rounding: Mapped[float | None]
    best_known_source: Mapped[str | None]
    content: Mapped[bytes]


class FeatureRow(Base):
    """An instance's features, and its class by the shipped model."""

    __tablename__ = "features"

    instance_id: Mapped[int] = mapped_column(ForeignKey("instances.id"), primary_key=True)
    version: Mapped[int]
    label: Mapped[str] = mapped_column("class")
    confidence: Mapped[float]
    unfamiliar: Mapped[bool]


for _name in FEATURES:
    setattr(FeatureRow, _name, Column(Double, nullable=False))


class Sweep(Base):
    __tablename__ = "sweeps"

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    strategy: Mapped[str]
    variant: Mapped[str]
    time_limit: Mapped[float | None]
    iterations: Mapped[int | None] = mapped_column(BigInteger)
    classifier: Mapped[Any | None] = mapped_column(JSON(none_as_null=True), deferred=True)
    """A user's own, so that workers need none of the user's files."""
    version: Mapped[str]
    created_at: Mapped[float]


class Entry(Base):
    """A name under which a sweep was given an instance. One instance may have several."""

    __tablename__ = "entries"

    sweep_id: Mapped[int] = mapped_column(ForeignKey("sweeps.id"), primary_key=True)
    instance_id: Mapped[int] = mapped_column(ForeignKey("instances.id"), primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)


class Task(Base):
    """Work for one worker process. Tasks are offered in the order of their ids."""

    __tablename__ = "tasks"
    __table_args__ = (
        Index("ix_tasks_queue", "state", "ready", "id"),
        Index("ix_tasks_instance", "sweep_id", "instance_id", "state"),
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    sweep_id: Mapped[int] = mapped_column(ForeignKey("sweeps.id"))
    instance_id: Mapped[int] = mapped_column(ForeignKey("instances.id"))
    kind: Mapped[str]
    label: Mapped[str | None] = mapped_column("class")
    variant: Mapped[str | None]
    """Empty until the class has chosen one."""
    seed: Mapped[int | None]
    state: Mapped[str]
    ready: Mapped[bool]
    """False while a run waits for its instance's features."""
    attempts: Mapped[int] = mapped_column(server_default="0")
    """Counts claims, and so fences off the writes of a worker that has lost its lease."""
    crashes: Mapped[int] = mapped_column(server_default="0")
    sent_at: Mapped[float | None]
    leased_until: Mapped[float | None]
    finished_at: Mapped[float | None]
    worker: Mapped[str | None]
    version: Mapped[str | None]
    error: Mapped[str | None]


class SolutionRow(Base):
    """A run's checked solution: a checkpoint until the run is done."""

    __tablename__ = "solutions"

    task_id: Mapped[int] = mapped_column(ForeignKey("tasks.id"), primary_key=True)
    vehicles: Mapped[int]
    distance: Mapped[float]
    seconds: Mapped[float | None]
    iterations: Mapped[int | None] = mapped_column(BigInteger)
    routes: Mapped[str]
    trace: Mapped[str]


class WorkerRow(Base):
    __tablename__ = "workers"

    name: Mapped[str] = mapped_column(primary_key=True)
    concurrency: Mapped[int]
    only_sweep: Mapped[int | None]
    alive_until: Mapped[float]
