"""What a worker process does with a task id: features, class, variant, search, check, store."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from threading import Event

from adaptive_ges.classifier.knn import Classifier, shipped
from adaptive_ges.errors import GesError
from adaptive_ges.features.extract import extract_features
from adaptive_ges.model.variant import Variant
from adaptive_ges.settings.choice import Choice
from adaptive_ges.settings.tunables import to_params
from adaptive_ges.solver.rounds import next_starts, round_limits
from adaptive_ges.solver.search import Search
from common.db import instances, leases, runs, sweeps
from common.db.database import Database, DatabaseUnavailableError, Value, patiently
from common.db.leases import Lease
from common.db.schema import Kind, State
from common.queue import BrokerUnavailableError, Queue
from common.settings import Settings
from worker import health
from worker.heartbeat import heartbeat

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Performer:
    name: str
    settings: Settings
    queue: Queue
    stopping: Callable[[], bool]

    @property
    def database(self) -> Database:
        return self.queue.database

    def perform(self, task_id: int) -> None:
        try:
            self._claim_and_perform(task_id)
        except GesError as error:
            if not health.is_fatal(error, self.settings):
                raise
            health.retire(error)

    def _claim_and_perform(self, task_id: int) -> None:
        seconds = self.settings.lease_seconds
        lease = self._patiently(lambda: leases.claim(self.database, task_id, self.name, seconds))
        if lease is None:
            self._top_up()
            return
        try:
            with heartbeat(lease, self.settings.heartbeat_seconds) as lost:
                self._top_up()
                if lease.kind == Kind.FEATURES:
                    self._classify(lease)
                elif lease.kind == Kind.RECOMBINATION:
                    self._recombine(lease)
                else:
                    self._search(lease, lost)
        except Exception as error:
            if fault := error if health.is_fatal(error, self.settings) else health.own_fault():
                health.retire(fault)
                self._patiently(lease.hand_back)
                return
            log.exception("Task %d crashed", task_id)
            cause = f"{type(error).__name__}: {error}"
            self._patiently(lambda: lease.crash(cause))
            self._top_up()

    def _classify(self, lease: Lease) -> None:
        database, instance_id = self.database, lease.instance_id
        features = self._patiently(lambda: instances.load_features(database, instance_id))
        instance = self._patiently(lambda: instances.load(database, instance_id))
        if features is None:
            features = extract_features(instance)
        classifier = self._patiently(lambda: _classifier(database, lease.sweep_id))
        usual = shipped().predict(features)
        chosen = classifier.predict(features) if classifier else usual
        settings = self._patiently(lambda: sweeps.settings(database, lease.sweep_id)).resolve(
            instance
        )
        self._patiently(lambda: lease.finish_features(features, usual, chosen, settings))
        self._top_up()

    def _search(self, lease: Lease, lost: Event) -> None:
        instance = self._patiently(lambda: instances.load(self.database, lease.instance_id))
        run = self._patiently(lambda: runs.load(self.database, lease.task_id))
        variant = Variant.parse(run.variant)
        until, horizon = round_limits(lease.round or 1, run.rounds)
        params = to_params(run.settings or Choice().resolve(instance))
        search = Search(
            instance, run.options, variant, run.initial, resume=run.checkpoint, params=params
        )
        saved_at = time.monotonic()
        for _ in search.slices(until, horizon):
            if lost.is_set():
                return
            if self.stopping():
                self._patiently(lambda: lease.save(search.checkpoint(), State.PENDING))
                return
            if time.monotonic() > saved_at + self.settings.heartbeat_seconds:
                with search.paused(), suppress(DatabaseUnavailableError):
                    lease.save(search.checkpoint(), State.RUNNING)
                saved_at = time.monotonic()
        checkpoint = search.checkpoint(with_pool=until < 1)
        if until < 1 and not search.converged:
            self._patiently(lambda: lease.finish_round(checkpoint))
        else:
            self._patiently(lambda: lease.save(checkpoint, State.DONE))
        if lease.round:
            self._top_up()

    def _recombine(self, lease: Lease) -> None:
        instance = self._patiently(lambda: instances.load(self.database, lease.instance_id))
        options, rounds, waiting, done = self._patiently(lambda: lease.team.gather(self.database))
        starts = next_starts(instance, options, rounds, lease.round or 1, waiting, done)
        self._patiently(lambda: lease.finish_recombination(starts, rounds))
        self._top_up()

    def _patiently(self, action: Callable[[], Value]) -> Value:
        return patiently(
            action,
            log.warning,
            lambda error: self.stopping() or health.is_fatal(error, self.settings),
        )

    def _top_up(self) -> None:
        # On failure the worker's main process does it, once broker and database are back.
        with suppress(BrokerUnavailableError, DatabaseUnavailableError):
            self.queue.top_up()


@lru_cache(maxsize=4)
def _classifier(database: Database, sweep_id: int) -> Classifier | None:
    stored = sweeps.classifier(database, sweep_id)
    return Classifier.from_json(stored) if stored else None
