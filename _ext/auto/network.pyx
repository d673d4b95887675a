# cpu-levels: dotprod too
"""The U-Nets of `auto`, in integers. Each layer makes a row when the next one asks for it.

It makes only the spans of that row which are needed. The rest is stale, and reaches no result.
"""
from libc.stdint cimport int8_t, int16_t, int32_t, uint8_t
from libc.string cimport memchr, memcpy, memset

from arrays.planes cimport Plane, bytes_at, data_of, plane_of, reserve, reserve_dirty, row_start
from auto.inputs cimport CELL, Inputs, open_inputs, write_inputs
from threads.bands cimport Band, Job, Pool, import_pool, state_of

cdef extern from "simd/convolve.h" nogil:
    enum: BLOCK
    ctypedef struct Filters:
        const int8_t* weights
        const int32_t* gains
        const int32_t* biases
        Py_ssize_t fours, outputs, step
        int rectified
    void convolve_row(const Filters*, const uint8_t**, uint8_t*, Py_ssize_t)

cdef const Pool* pool = import_pool(__name__)

cdef enum:
    SLACK = 2 * BLOCK + 4  # pixels of zeros after a row, for its last block to read and write

# The input if it has no source, a merge if it has a skip, a join if `joins`, else a convolution.
cdef struct Layer:
    Layer* source
    Layer* skip
    bint joins
    Plane context
    Plane needed  # a grid of bool, or without data for all
    Py_ssize_t scale
    Filters filters
    const uint8_t** taps
    Py_ssize_t side, stride, rows, cols, channels
    uint8_t* ring  # the last `kept` rows and a row of zeros, each after a pixel of zeros
    Py_ssize_t kept, pitch, next_row

cdef struct Span:
    Py_ssize_t start, stop
    Py_ssize_t cell  # where the search goes on

cdef struct Feed:  # the first layer's rows, which are either stored or written when needed
    bint stored
    Plane planes
    Inputs inputs

cdef struct Runner:  # a thread's own
    Layer* layers
    Py_ssize_t count, outputs
    Feed feed
    Plane result
    const Py_ssize_t* edges
    bint begun


cdef inline uint8_t* row_of(const Layer* layer, Py_ssize_t y) noexcept nogil:
    cdef Py_ssize_t slot = y % layer.kept if 0 <= y < layer.rows else layer.kept
    return layer.ring + slot * layer.pitch + layer.channels


cdef bint next_span(const Layer* layer, Py_ssize_t y, Span* span) noexcept nogil:
    """Move on from a span of row `y`, or from zeros; return whether there is another."""
    if not layer.needed.data:
        span.start, span.stop = span.stop, layer.cols
        return span.start < span.stop
    cdef const uint8_t* cells = bytes_at(&layer.needed, y * layer.scale // CELL)
    cdef const uint8_t* end = cells + layer.needed.cols
    cdef const uint8_t* first = <const uint8_t*>memchr(cells + span.cell, 1, end - cells - span.cell)
    if not first:
        return False
    cdef const uint8_t* after = <const uint8_t*>memchr(first, 0, end - first)
    span.cell = after - cells if after else layer.needed.cols
    span.start = (first - cells) * CELL // layer.scale
    span.stop = min((span.cell * CELL + layer.scale - 1) // layer.scale, layer.cols)
    return True


cdef inline void add_rectified(const uint8_t* fine, const int8_t* coarse, uint8_t* out,
                               Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    cdef int16_t total
    for i in range(n):
        total = fine[i] + coarse[i]
        out[i] = <uint8_t>min(max(total, <int16_t>0), <int16_t>127)


cdef void merge(Layer* layer, Py_ssize_t y, Span span, uint8_t* out) noexcept nogil:
    """Add the skip connection to the source, upsampled by repeating each pixel."""
    cdef Py_ssize_t x, i, channels = layer.channels
    cdef Py_ssize_t start = span.start // 2, stop = (span.stop + 1) // 2
    cdef const uint8_t* coarse = row_of(layer.source, y // 2)
    for i in range(0, channels, 8):
        for x in range(start, stop):
            memcpy(out + 2 * x * channels + i, coarse + x * channels + i, 8)
            memcpy(out + (2 * x + 1) * channels + i, coarse + x * channels + i, 8)
    i = 2 * start * channels
    add_rectified(row_of(layer.skip, y) + i, <const int8_t*>out + i, out + i,
                  2 * (stop - start) * channels)


cdef void join(Layer* layer, Py_ssize_t y, Span span, uint8_t* out) noexcept nogil:
    """Concatenate the source's channels with the context's, which are planar in its row."""
    cdef Py_ssize_t x, i, own = layer.source.channels, channels = layer.channels, cols = layer.cols
    cdef const uint8_t* row = row_of(layer.source, y)
    cdef const char* context = row_start(&layer.context, y)
    for x in range(span.start, span.stop):
        for i in range(0, own, 8):
            memcpy(out + x * channels + i, row + x * own + i, 8)
        for i in range(channels - own):
            out[x * channels + own + i] = context[i * cols + x]


cdef inline Py_ssize_t first_read(const Layer* layer, Py_ssize_t y) noexcept nogil:
    """Return the first of the source's rows that row `y` reads."""
    return y // 2 if layer.skip else y * layer.stride - (layer.side - 1) // 2


cdef void convolve(Layer* layer, Py_ssize_t y, Span span, uint8_t* out) noexcept nogil:
    cdef Py_ssize_t i, k, channels = layer.source.channels, fours = layer.side * channels // 4
    cdef Py_ssize_t left = (span.start * layer.stride - (layer.side - 1) // 2) * channels
    cdef const uint8_t* row
    for i in range(layer.side):
        row = row_of(layer.source, first_read(layer, y) + i) + left
        for k in range(fours):
            layer.taps[i * fours + k] = row + 4 * k
    convolve_row(&layer.filters, layer.taps, out + span.start * layer.channels,
                 span.stop - span.start)


cdef void make_rows(Layer* layer, Py_ssize_t last, Feed* feed) noexcept nogil:
    cdef Py_ssize_t y, size = layer.cols * layer.channels
    cdef uint8_t* out
    cdef Span span
    for y in range(layer.next_row, min(last + 1, layer.rows)):
        out, layer.next_row, span = row_of(layer, y), y + 1, Span(0, 0, 0)
        if not layer.source:
            if feed.stored:
                memcpy(out, row_start(&feed.planes, y), size)
            elif next_span(layer, y, &span):
                write_inputs(&feed.inputs, y, out)
            else:
                feed.inputs.started = False
            continue
        make_rows(layer.source, first_read(layer, y) + layer.side - 1, feed)
        while next_span(layer, y, &span):
            if layer.skip:
                merge(layer, y, span, out)  # the source came from the skip, which is therefore ahead
            elif layer.joins:
                join(layer, y, span, out)
            else:
                convolve(layer, y, span, out)
        memset(out + size, 0, SLACK * layer.channels)


cdef void unpack(const uint8_t* head, Py_ssize_t channels, uint8_t* out,
                 Py_ssize_t n) noexcept nogil:
    """Write a row of pixels, by interleaving two of the head's channels."""
    cdef Py_ssize_t x
    if channels == 8:  # the usual case, which vectorises
        for x in range(n // 2):
            memcpy(out + 2 * x, head + 8 * x, 2)
    else:
        for x in range(n // 2):
            memcpy(out + 2 * x, head + x * channels, 2)
    out[n - 1] = head[(n - 1) // 2 * channels + (n - 1) % 2]


cdef void write_row(const Layer* head, Py_ssize_t y, Py_ssize_t channel, uint8_t* out,
                    Py_ssize_t n) noexcept nogil:
    cdef Span span = Span(0, 0, 0)
    if head.needed.data:
        memset(out, -128, n)
    while next_span(head, y, &span):
        unpack(row_of(head, y) + span.start * head.channels + channel, head.channels,
               out + 2 * span.start, min(2 * span.stop, n) - 2 * span.start)


cdef void run_band(void* state, Band band) noexcept nogil:
    cdef Runner* r = <Runner*>state
    cdef Layer* head = r.layers + r.count - 1
    cdef Py_ssize_t i, y, row, start = r.edges[band.start], stop = r.edges[band.stop]
    for i in range(0 if r.begun else r.count):  # here, so that each thread clears its own
        memset(r.layers[i].ring, 0, (r.layers[i].kept + 1) * r.layers[i].pitch)
    r.begun = True
    if not band.follows:
        head.next_row, r.feed.inputs.started = start, False
        for i in range(r.count - 1, 0, -1):
            r.layers[i - 1].next_row = max(first_read(r.layers + i, r.layers[i].next_row), 0)
    for y in range(start, stop):
        make_rows(head, y, &r.feed)
        for i in range(r.outputs):
            for row in range(2 * y, min(2 * y + 2, r.result.rows)):
                write_row(head, y, 4 * i + 2 * (row & 1),
                          <uint8_t*>row_start(&r.result, i * r.result.rows + row), r.result.cols)


cdef Layer* open_layers(list held, list steps, list needed, context, const Plane* page) except NULL:
    cdef Layer* layers = <Layer*>reserve(held, len(steps), sizeof(Layer))
    cdef Layer* layer
    cdef Py_ssize_t i
    for i, step in enumerate(steps):
        layer = layers + i
        layer.channels, layer.scale = step.channels, step.scale
        layer.rows = (page.rows + layer.scale - 1) // layer.scale
        layer.cols = (page.cols + layer.scale - 1) // layer.scale
        layer.kept = min(<Py_ssize_t>step.kept, layer.rows)
        layer.pitch = (1 + layer.cols + SLACK) * layer.channels
        layer.ring = <uint8_t*>reserve_dirty(held, layer.kept + 1, layer.pitch)
        layer.source, layer.side = layer - 1 if i else NULL, 1
        if needed is not None:
            layer.needed = plane_of(needed[i])
        if step.skip is not None:
            layer.skip = layers + <Py_ssize_t>step.skip
        elif step.joins:
            layer.joins, layer.context, layer.stride = True, plane_of(context), 1
        elif i:
            layer.side, layer.stride = step.layer.side, step.layer.stride
            layer.filters.weights = <const int8_t*>data_of(step.layer.packed)
            layer.filters.gains = <const int32_t*>data_of(step.layer.gains)
            layer.filters.biases = <const int32_t*>data_of(step.layer.biases)
            layer.filters.fours = layer.side * layer.side * layer.source.channels // 4
            layer.filters.step = layer.stride * layer.source.channels
            layer.filters.outputs, layer.filters.rectified = layer.channels, step.layer.rectified
            layer.taps = <const uint8_t**>reserve(held, layer.filters.fours, sizeof(void*))
    return layers


def run(list steps, list needed, planes, context, out, edges, double work, double warm_up, workers):
    """Write each plane of `out`. `steps` are `network.Step`s, the input first.

    `needed` is None, or has a grid of cells for each step. `planes` are rows of bytes, or the
    `StrokeInput` for them. `edges` divide the pairs of rows into equal shares of the `work`, and
    `warm_up` is the work of starting a band.
    """
    cdef list held = []
    cdef Py_ssize_t shares = len(edges) - 1
    cdef Job job = pool.plan(held, shares, work, warm_up, workers, sizeof(Runner))
    cdef Runner* r
    cdef int thread
    for thread in range(job.threads):
        r = <Runner*>state_of(&job, thread)
        r.result, r.outputs, r.edges = plane_of(out), len(out), <const Py_ssize_t*>data_of(edges)
        r.layers, r.count = open_layers(held, steps, needed, context, &r.result), len(steps)
        r.feed.stored = not isinstance(planes, tuple)
        if r.feed.stored:
            r.feed.planes = plane_of(planes)
        else:
            r.feed.inputs = open_inputs(held, planes)
    job.run, job.warm_up = run_band, <Py_ssize_t>min(shares * warm_up / work, <double>shares)
    pool.run(&job)
