"""pyabc's database, written in bulk. It relies on pyabc's private names and tables."""

import io
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyabc
from pyabc.storage.bytes_storage import to_bytes
from pyabc.storage.db_model import Base
from sqlalchemy import StaticPool, create_engine
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session

from ibdabc.errors import InputError, chain
from ibdabc.inference.abc.draws import Draws
from ibdabc.runtime.files import replacing

Natural = Callable[[np.ndarray], dict[str, np.ndarray]]
"""From rows of prior quantiles to a column for each parameter."""
_CAUSES = {
    "FULL": "the disk is full",
    "IOERR": "the disk is full, or has failed",
    "READONLY": "the file is read-only",
    "CANTOPEN": "the file cannot be opened",
    "BUSY": "another program is using it",
}


class BulkHistory(pyabc.History):
    """Keeps one session open, and writes a generation in one transaction of plain inserts.

    The sampler works on prior quantiles. They are stored as a statistic, and the parameters in
    natural units, which is what pyabc's plots of the database show.
    """

    def __init__(self, path: Path, names: Sequence[str], natural: Natural) -> None:
        self._path = path
        self._names = list(names)
        self._natural = natural
        super().__init__("sqlite://", _id=1)

    def _make_session(self) -> Session:
        # A database URL cannot hold every path: ? and % have meanings of their own there.
        self._engine = create_engine("sqlite://", creator=self._connect, poolclass=StaticPool)
        Base.metadata.create_all(self._engine)
        self._session = Session(self._engine)
        return self._session

    def _connect(self) -> sqlite3.Connection:
        return sqlite3.connect(self._path, timeout=self.DB_TIMEOUT)

    def _set_version(self) -> None:
        """pyabc calls this for what it takes to be a new database; `open_history` made it."""

    def _close_session(self) -> None:
        if self._session is not None:
            self._session.commit()

    def done(self, end_time: datetime | None = None) -> None:
        """pyabc calls this after Ctrl-C too, and would commit a generation that is half written."""
        self._session.rollback()
        super().done(end_time)

    def close(self) -> None:
        if self._session is not None:
            self._session.close()
            self._engine.dispose()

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
        particles = population.particles
        now = datetime.now().isoformat(" ", "microseconds")
        epsilon = max(float(current_epsilon), *(p.distance for p in particles))  # if it fell back
        (generation,) = self._insert(
            "populations",
            "abc_smc_id, t, population_end_time, wall_time, nr_samples, epsilon",
            [(self.id, t, now, wall_time, nr_simulations, epsilon)],
        )
        row = (generation, 0, model_names[0], 1.0)
        (model,) = self._insert("models", "population_id, m, name, p_model", [row])
        rows: list[tuple] = [(model, p.weight, 0) for p in particles]
        ids = self._insert("particles", "model_id, w, proposal_id", rows)
        numbered = list(zip(ids, particles, strict=True))
        quantiles = np.array([p.sum_stat["quantiles"] for p in particles])
        rows = [
            (i, name, value)
            for name, values in self._natural(quantiles).items()
            for i, value in zip(ids, values.tolist(), strict=True)
        ]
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

    def statistic(self, t: int, name: str) -> np.ndarray:
        """A row for each particle."""
        join = (
            "JOIN samples s ON s.particle_id = p.id "
            f"JOIN summary_statistics q ON q.sample_id = s.id AND q.name = '{name}'"
        )
        blobs = [blob for (blob,) in self._of_generation(t, "q.value", join)]
        # All have one header, and parsing it for each would take most of the time.
        first = np.load(io.BytesIO(blobs[0]), allow_pickle=False)
        values = b"".join(blob[-first.nbytes :] for blob in blobs)
        return np.frombuffer(values, first.dtype).reshape(len(blobs), *first.shape).copy()

    def draws(self, t: int) -> Draws:
        return Draws(*(self.statistic(t, name) for name in ("quantiles", "seed", "summaries")))

    def get_distribution(self, m: int = 0, t: int | None = None) -> tuple[pd.DataFrame, np.ndarray]:
        """What the proposal is fitted to: the quantiles."""
        t = self.max_t if t is None else int(t)
        weights = self.weighted_distances(t)[0]
        frame = pd.DataFrame(self.statistic(t, "quantiles"), columns=self._names)
        return frame, weights / weights.sum()


@contextmanager
def open_history(
    abc: pyabc.ABCSMC, path: Path, observed: np.ndarray, names: Sequence[str], natural: Natural
) -> Iterator[BulkHistory]:
    """Attach the database to a run, making it if there is none."""
    statistics, path = {"summaries": observed}, path.absolute()  # else file:x is taken for a URI
    try:
        if not path.exists():
            with replacing(path) as scratch:
                scratch.unlink(missing_ok=True)
                engine = abc.new("sqlite://", statistics)._engine  # in memory
                with engine.connect() as new, closing(sqlite3.connect(scratch)) as on_disk:
                    database = new.connection.driver_connection
                    # pyabc notes the commit of the working folder or, if it has none, its path.
                    database.executescript("UPDATE abc_smc SET git_hash = ''; VACUUM")
                    database.backup(on_disk)
                engine.dispose()
        _check_intact(path)
        history = BulkHistory(path, names, natural)
        with closing(history):
            abc.history, abc.x_0 = history, statistics
            yield history
    except (SQLAlchemyError, sqlite3.Error) as error:
        if any(isinstance(each, KeyboardInterrupt) for each in chain(error)):
            raise KeyboardInterrupt from error
        raise InputError(
            f"{path}: cannot write ({_cause(error)}). The finished generations are kept; check the "
            "folder's permissions and free space, then repeat the command."
        ) from error


def _cause(error: BaseException) -> str:
    """In plain words. The database's first error is the true one, and the rest follow from it."""
    code = ""
    for earlier in chain(error):
        code = getattr(earlier, "sqlite_errorname", code)
    return next(
        (words for name, words in _CAUSES.items() if name in code), "the disk gave an error"
    )


def _check_intact(path: Path) -> None:
    try:
        with closing(sqlite3.connect(path)) as database:
            verdict = database.execute("PRAGMA quick_check(1)").fetchone()[0]
            if verdict == "ok" and not database.execute("SELECT id FROM abc_smc").fetchone():
                verdict = "it holds no run"
    except sqlite3.DatabaseError as error:
        if any(name in getattr(error, "sqlite_errorname", "") for name in _CAUSES):
            raise
        verdict = str(error)
    if verdict != "ok":
        raise InputError(
            f"{path} is damaged ({verdict.splitlines()[-1]}). Move it out of the folder and repeat "
            "the command: the pilot is kept, and the generations are redone with the same result."
        )
