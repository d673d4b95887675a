# cpu-levels: baseline
"""The votes of the Hough transform."""
from libc.stdint cimport int64_t

from arrays.planes cimport Plane, data_of, plane_of, row_start


def vote(points, firsts, weights, int angles, normals, votes):
    """Add each point's weight to the lines through it, at so many `angles` from its first.

    `votes` has a row for each angle, and a column for each whole distance from the origin, which
    is its middle. `points` and `normals` are rows of x and y, with one normal for each angle.
    `firsts` are int64, and index the angles, which wrap round. All else is float64, and all is
    contiguous. A vote that falls outside the table is dropped.
    """
    cdef Plane table = plane_of(votes)
    cdef const double* point = <const double*>data_of(points)
    cdef const double* normal = <const double*>data_of(normals)
    cdef const double* weight = <const double*>data_of(weights)
    cdef const int64_t* first = <const int64_t*>data_of(firsts)
    cdef Py_ssize_t i, angle, count = len(points)
    cdef double place
    with nogil:
        for i in range(count):
            angle = first[i]
            for _ in range(angles):
                place = point[2 * i] * normal[2 * angle] + point[2 * i + 1] * normal[2 * angle + 1]
                place += table.cols / 2.0
                if 0 <= place < table.cols:
                    (<double*>row_start(&table, angle))[<int>place] += weight[i]
                angle = angle + 1 if angle + 1 < table.rows else 0
