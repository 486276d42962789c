"""The shortest mixture of some vertices, plus any amounts of some rays (Wolfe's method)."""

import numpy as np

from toolkit.plugin import Floats


class Corral:
    """The vertices and rays that are in use, as the columns (1, vertex) and (0, ray).

    It minimises |columns × amounts - (1, 0, ..., 0)| over amounts that are not negative, which gives the
    shortest mixture but for a factor. A QR factorisation is kept up to date as columns come and go.
    """

    def __init__(self, vertex: Floats) -> None:
        from scipy.linalg import qr

        self._scale = float(np.abs(vertex).max()) or 1.0
        self._columns = np.append(1, vertex / self._scale)[:, None]
        self._q, self._r = qr(self._columns)
        self._amounts = self._best_amounts()

    @property
    def mixture(self) -> Floats:
        total = self._columns @ self._amounts
        return np.asarray(self._scale * total[1:] / total[0])

    def add_vertex(self, vertex: Floats) -> bool:
        """Mix it in, and say whether that helped."""
        return self._add(np.append(1, vertex / self._scale))

    def add_ray(self, ray: Floats) -> bool:
        return self._add(np.append(0, ray / np.linalg.norm(ray)))

    def _add(self, column: Floats) -> bool:
        from scipy.linalg import qr_delete, qr_insert

        count = len(self._amounts)
        # The part of the column, and of the target, that the present columns cannot give.
        new = column @ self._q[:, count:]
        missing = self._q[0, count:]
        size = np.linalg.norm(new)
        if size < 1e-12 or new @ missing <= 1e-9 * size * np.linalg.norm(missing):
            return False
        self._q, self._r = qr_insert(self._q, self._r, column, count, "col", check_finite=False)
        self._columns = np.column_stack([self._columns, column])
        amounts = np.append(self._amounts, 0)
        best = self._best_amounts()
        while best.min() <= 0:
            # Go towards the best amounts until one is 0, and drop its column.
            falling = np.flatnonzero(best <= 0)
            shares = amounts[falling] / np.maximum(amounts[falling] - best[falling], 1e-300)
            dropped = int(falling[shares.argmin()])
            amounts = np.delete(amounts + shares.min() * (best - amounts), dropped)
            self._columns = np.delete(self._columns, dropped, axis=1)
            self._q, self._r = qr_delete(self._q, self._r, dropped, 1, "col", check_finite=False)
            best = self._best_amounts()
        self._amounts = best
        return True

    def _best_amounts(self) -> Floats:
        """Least squares, with amounts of either sign."""
        from scipy.linalg import blas

        count = self._columns.shape[1]
        return np.asarray(blas.dtrsv(self._r[:count], self._q[0, :count]))
