"""pyabc's database, written in bulk. This module alone uses pyabc's private names and tables."""

import io
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyabc
from pyabc.storage.bytes_storage import to_bytes
from sqlalchemy.exc import SQLAlchemyError

from ibdabc.errors import InputError
from ibdabc.inference.abc.draws import Draws
from ibdabc.runtime.files import replacing


class BulkHistory(pyabc.History):
    """Keeps one session open, and writes a generation in one transaction of plain inserts."""

    def _close_session(self) -> None:
        if self._session is not None:
            self._session.commit()

    def close(self) -> None:
        if self._session is not None:
            super()._close_session()

    def _execute(self, statement: str, parameters: Any = ()) -> Any:
        return self._session.connection().exec_driver_sql(statement, parameters)

    def _insert(self, table: str, columns: str, rows: list[tuple]) -> range:
        """Add rows, and return their ids."""
        first = self._execute(f"SELECT COALESCE(MAX(id), 0) + 1 FROM {table}").scalar()
        ids = range(first, first + len(rows))
        self._execute(
            f"INSERT INTO {table} (id, {columns}) VALUES (?{', ?' * len(rows[0])})",
            [(i, *row) for i, row in zip(ids, rows, strict=True)],
        )
        return ids

    def append_population(
        self,
        t: int,
        current_epsilon: float,
        population: Any,
        nr_simulations: int,
        model_names: Sequence[str],
        wall_time: float | None = None,
    ) -> None:
        particles, now = population.particles, datetime.now().isoformat(" ", "microseconds")
        (generation,) = self._insert(
            "populations",
            "abc_smc_id, t, population_end_time, wall_time, nr_samples, epsilon",
            [(self.id, t, now, wall_time, nr_simulations, float(current_epsilon))],
        )
        row = (generation, 0, model_names[0], 1.0)
        (model,) = self._insert("models", "population_id, m, name, p_model", [row])
        rows: list[tuple] = [(model, p.weight, 0) for p in particles]
        ids = self._insert("particles", "model_id, w, proposal_id", rows)
        numbered = list(zip(ids, particles, strict=True))
        rows = [(i, *item) for i, p in numbered for item in p.parameter.items()]
        self._insert("parameters", "particle_id, name, value", rows)
        ids = self._insert(
            "samples", "particle_id, distance", [(i, p.distance) for i, p in numbered]
        )
        rows = [
            (i, name, to_bytes(value))
            for i, p in zip(ids, particles, strict=True)
            for name, value in p.sum_stat.items()
        ]
        self._insert("summary_statistics", "sample_id, name, value", rows)
        self._session.commit()

    def costs(self) -> list[tuple[float, int]]:
        """Each generation's epsilon and simulations."""
        query = "SELECT epsilon, nr_samples FROM populations WHERE t >= 0 ORDER BY t"
        return [tuple(row) for row in self._execute(query)]

    def _of_generation(self, t: int, columns: str, joins: str) -> list[tuple]:
        query = (
            f"SELECT {columns} FROM particles p {joins} WHERE p.model_id = (SELECT m.id FROM "
            "models m JOIN populations g ON g.id = m.population_id WHERE g.t = ?) ORDER BY p.id"
        )
        return self._execute(query, (t,)).fetchall()

    def weighted_distances(self, t: int) -> np.ndarray:
        """A row of weights and a row of distances."""
        rows = self._of_generation(t, "p.w, s.distance", "JOIN samples s ON s.particle_id = p.id")
        return np.array(list(map(tuple, rows))).T

    def quantiles(self, t: int, names: Sequence[str]) -> np.ndarray:
        columns: dict[str, list] = {}
        join = "JOIN parameters q ON q.particle_id = p.id"
        for name, value in self._of_generation(t, "q.name, q.value", join):
            columns.setdefault(name, []).append(value)
        return np.column_stack([columns[name] for name in names])

    def draws(self, t: int, names: Sequence[str]) -> Draws:
        columns: dict[str, list] = {}
        join = (
            "JOIN samples s ON s.particle_id = p.id JOIN summary_statistics q ON q.sample_id = s.id"
        )
        for name, value in self._of_generation(t, "q.name, q.value", join):
            columns.setdefault(name, []).append(np.load(io.BytesIO(value), allow_pickle=False))
        quantiles = self.quantiles(t, names)
        return Draws(quantiles, np.array(columns["seed"]), np.array(columns["summaries"]))


@contextmanager
def open_history(abc: pyabc.ABCSMC, path: Path, observed: np.ndarray) -> Iterator[BulkHistory]:
    """Attach the database to a run, making it if there is none."""
    statistics = {"summaries": observed}
    try:
        if not path.exists():
            with replacing(path) as scratch:
                scratch.unlink(missing_ok=True)
                abc.new(f"sqlite:///{scratch}", statistics)
        _check_intact(path)
        history = BulkHistory(f"sqlite:///{path}", _id=1)
        with closing(history):
            abc.history, abc.x_0 = history, statistics
            yield history
    except (SQLAlchemyError, sqlite3.Error) as error:
        cause = getattr(error, "orig", None) or error
        raise InputError(
            f"{path}: cannot write ({cause}). The finished generations are kept; check the "
            "folder's permissions and free space, then repeat the command."
        ) from error


def _check_intact(path: Path) -> None:
    try:
        with closing(sqlite3.connect(path)) as database:
            verdict = database.execute("PRAGMA quick_check(1)").fetchone()[0]
            if verdict == "ok" and not database.execute("SELECT id FROM abc_smc").fetchone():
                verdict = "it holds no run"
    except sqlite3.DatabaseError as error:
        verdict = str(error)
    if verdict != "ok":
        raise InputError(
            f"{path} is damaged ({verdict.splitlines()[-1]}). Move it out of the folder and repeat "
            "the command: the pilot is kept, and the generations are redone with the same result."
        )
