/* Runs each hand-written loop beside its literal twin, and prints: values checked, values wrong. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "column_slide.h"
#include "column_sweep.h"
#include "convolve.h"
#include "cumulative_counts.h"
#include "packed_colour.h"
#include "symmetric_filter.h"
#include "wellner_row.h"
#include "window_sweep.h"

#define MOST 200
#define EACH(x, n) for (int x = 0; x < (n); x++)
#define CHECK(holds) (checked++, (holds) ? 0 : (wrong++, fprintf(stderr, "line %d\n", __LINE__)))

static long checked, wrong;
static uint8_t rows[2][MOST], out[MOST];

static void bits_and_counts(int n)
{
    uint8_t sparse[MOST];
    EACH(x, n) sparse[x] = rows[0][x] & 1 ? rows[1][x] : 0;
    spread_bits(nonzero_bits(sparse, n), out, n);
    EACH(x, n < 64 ? n : 64) CHECK(out[x] == (sparse[x] != 0));
    Counts counts, more, less;
    EACH(i, 16) counts.up_to[i] = 4000 * i, more.up_to[i] = 9 * i + n, less.up_to[i] = 2 * i;
    exchange(&counts, &more, &less);
    EACH(i, 16) CHECK(counts.up_to[i] == 4007 * i + n);
    EACH(i, 15) CHECK(first_above(&counts, counts.up_to[i]) == i + 1);
}

/* One for each of the Terms, in their order. */
static const Margin MARGINS[5] = {
    {4, 4, 2},
    {4, 3, .distance = 1.5f, .per_area = 1, .per_white = 1 / 255.0f},
    {4, 1, 0, 0.02f},
    {4, 1, 2, 0.01f, 1, 0.25f, 1},
    {4, 1, 2, 0.01f, 1, 0.25f, 1, 3, -0.0005f},
};

static double margin_of(Terms terms, double p, double s, uint32_t q)
{
    const Margin m = MARGINS[terms];
    const double d = (p - m.per_area * s) * m.per_white;
    const double lead = m.pixel * p - m.total * s - m.constant - m.boost * s * exp(32 * m.decay * s);
    if (terms < PROPORTIONAL)
        return lead * (1 - d) - m.distance * s * d;
    return lead * fabs(lead) - pow(m.slope * s + m.base, 2) * ((q >> m.shift) - m.centring * s * s);
}

enum { PITCH = MOST / 4 + 3 };
static uint16_t deep_rows[2][MOST];

static uint32_t summand(Summing summing, int channel, uint32_t level)
{
    if (summing == CLASSES_APART)
        return channel == 1 ? level > 99 : (level > 99) == (channel == 2) ? level : 0;
    if (summing == PLAIN || (summing != TALLY_ALONE && channel == 0))
        return level;
    return summing == WITH_SQUARES ? level * level : level > 99 ? level + (1u << TALLY_BITS) : 0;
}

/* Leaves the first row's sums, by way of the second's. */
static void fill_channel(const SummedRow *row, int channel, const void *first, const void *second,
                         int n, int deep, Summing summing)
{
    static const uint16_t zeros[MOST];
    const int vector = VECTOR_BYTES << deep;
    uint32_t totals[4] = {0}, again[4] = {0};
    Exchange e = {second, zeros, out, n, deep, summing, 99};
    slide_summed_row(row, channel, 0, &e, totals);
    e.entering = first, e.leaving = second, e.n = VECTOR_BYTES;
    slide_summed_row(row, channel, 0, &e, again);
    e.entering = (const char *)first + vector, e.leaving = (const char *)second + vector;
    e.n = n - VECTOR_BYTES;
    slide_summed_row(row, channel, VECTOR_BYTES, &e, again);
}

static void summed_rows(int n)
{
    EACH(deep, 2) EACH(summing, 5) {
        uint32_t entries[12 * PITCH] = {0}, sums[3] = {0};
        const SummedRow row = {entries, PITCH};
        const int channels = summing == CLASSES_APART ? 3 : summing == PLAIN || summing == TALLY_ALONE ? 1 : 2;
        if (deep ? channels > 1 : summing == TALLY_ALONE)
            continue;
        EACH(i, 2) EACH(x, n) deep_rows[i][x] = (uint16_t)(rand() >> rand() % 28);
        if (deep)
            fill_channel(&row, 0, deep_rows[0], deep_rows[1], n, 1, summing);
        else
            fill_channel(&row, 0, rows[0], rows[1], n, 0, summing);
        EACH(x, n) EACH(channel, channels) {
            sums[channel] += summand(summing, channel, deep ? deep_rows[0][x] : rows[0][x]);
            CHECK(*entry_at(&row, channel, x) == sums[channel]);
        }
    }
}

/* Over windows of one pixel, which is counted twice under a mask. */
static void window_sweeps(int n, int x0, int deep, int masked)
{
    uint32_t entries[16 * PITCH] = {0}, sums[4] = {0};
    const SummedRow row = {entries, PITCH};
    const int stop = x0 + n - VECTOR_BYTES;
    uint8_t used[MOST];
    ptrdiff_t doubts[MOST];
    EACH(x, n) {
        const uint32_t level = rows[0][x], square = level * level << masked;
        const uint32_t summands[4] = {level << masked, deep ? square % 65536 : square, square >> 16, 2};
        EACH(i, 4) *entry_at(&row, i, x) = sums[i] += summands[i];
        used[x] = x < 40 ? 0 : rand() % 3 * 100, deep_rows[1][x] = rows[1][x];
    }
    EACH(terms, masked ? GENERAL : 5) { /* the others shift, which no mask's sums need */
        const Sweep s = {MARGINS[terms], terms, row, 1, 200, 7, 9, deep, 0, 3};
        const void *pixels = deep ? (void *)deep_rows[1] : rows[1];
        const ptrdiff_t doubted = sweep(&s, pixels, masked ? used : NULL, out, x0, stop, doubts, out);
        CHECK(terms || !doubted);
        for (int x = x0; x < stop; x++) {
            const uint32_t level = rows[0][x + 1];
            const double margin = margin_of(terms, rows[1][x], level, level * level);
            int listed = 0;
            EACH(i, doubted) listed |= doubts[i] <= x && x < doubts[i] + VECTOR_BYTES;
            if (masked && !used[x])
                CHECK(out[x] == 9);
            else
                CHECK(fabs(margin) < 0.5 ? listed : fabs(margin) < 9 || out[x] == (margin > 0 ? 200 : 7));
        }
    }
}

/* Over windows of three pixels. */
static void two_classes(int n)
{
    uint32_t entries[8 * PITCH] = {0};
    const Sweep s = {{1, .area = 3}, TWO_CLASSES, {entries, PITCH}, 3, 200, 7};
    ptrdiff_t doubts[MOST];
    fill_channel(&s.row, 0, rows[0], rows[1], n, 0, WITH_TALLY);
    sweep(&s, rows[0] + 2, NULL, out, 0, n - VECTOR_BYTES, doubts, out);
    EACH(x, n - VECTOR_BYTES) {
        double sums[2] = {0, 0}, counts[2] = {0, 0};
        EACH(i, 3) sums[rows[0][x + 1 + i] > 99] += rows[0][x + 1 + i], counts[rows[0][x + 1 + i] > 99]++;
        const double limit = counts[0] && counts[1] ? (sums[0] / counts[0] + sums[1] / counts[1]) / 2 : 99;
        CHECK(out[x] == (rows[0][x + 2] > limit ? 200 : 7));
    }
}

static void rows_of_bytes(int n, uint8_t flip)
{
    int32_t margins[MOST];
    double limits[MOST];
    EACH(x, n) limits[x] = rows[0][x] + rand() % 3 - 0.5;
    EACH(x, n) margins[x] = (rand() % 3 - 1) * (1 << rand() % 30);
    compare_bytes(rows[0], limits, 0.5, flip, out, n);
    EACH(x, n) CHECK(out[x] == ((rows[0][x] > limits[x] - 0.5) ^ flip));
    int ties = pack_signs(margins, out, n, flip) != 0, seen = 0;
    EACH(x, n) CHECK(out[x] == (((margins[x] > 0) ^ flip) | (margins[x] ? 0 : UNSURE)));
    EACH(x, n) seen |= !margins[x];
    CHECK(ties == seen);
}

static void windows(int n, uint8_t flip)
{
    const char *const soon[2] = {(char *)out, (char *)out};
    uint32_t sums[MOST + 1] = {0}, squares[MOST + 1] = {0}, running[MOST];
    double wide[MOST + 1] = {0}, wide_running[MOST];
    EACH(x, n) sums[x + 1] = rows[1][x], squares[x + 1] = rows[1][x] * rows[1][x];
    slide_bytes(rows[0], rows[1], sums + 1, squares + 1, n, soon);
    EACH(x, n) CHECK(sums[x + 1] == rows[0][x] && squares[x + 1] == 1u * rows[0][x] * rows[0][x]);
    EACH(x, n) wide[x + 1] = rows[0][x];
    running_sum_u32(sums + 1, sums, running, n, 7);
    running_sum_f64(wide + 1, wide, wide_running, n, 7);
    EACH(x, n) CHECK(running[x] == rows[0][x] + 7u && wide_running[x] == rows[0][x] + 7);
    EACH(terms, 5) { /* windows of one pixel */
        uint32_t totals[2] = {0, 0};
        const int done = sweep_columns(MARGINS + terms, terms, sums, squares, 1, rows[1], out, n,
                                       flip, totals);
        CHECK(terms || n - done < VECTOR_BYTES);
        EACH(x, done) {
            const double margin = margin_of(terms, rows[1][x], rows[0][x], squares[x + 1]);
            CHECK(fabs(margin) < 9 || out[x] == ((margin > 0) ^ flip));
        }
    }
}

static void colours(int length)
{
    uint8_t planes[4][MOST];
    EACH(kind, 4) {
        const int channels = kind < 3 ? 3 : 4, size = 1 << kind % 3, n = length / channels / size;
        split_channels(channels, size, rows[0], n, (uint8_t *)planes, MOST);
        EACH(x, n) EACH(i, channels)
            CHECK(!memcmp(planes[i] + x * size, rows[0] + (channels * x + i) * size, size));
    }
}

static void filters(int n)
{
    const int radius = n % 4, step = n % 3 + 1;
    const double weights[4] = {0.1, 0.7, 0.3, 0.9};
    const float rounded[4] = {0.1f, 0.7f, 0.3f, 0.9f};
    double wide[MOST + 18], wide_found[MOST];
    float narrow[MOST + 18], narrow_found[MOST];
    EACH(x, n + 18) wide[x] = narrow[x] = (float)(rand() % 1000) / 7;
    filter_doubles(weights, radius, wide + 9, step, n, wide_found);
    filter_floats(rounded, radius, narrow + 9, step, n, narrow_found);
    EACH(x, n) {
        double sum = wide[x + 9] * weights[radius];
        EACH(k, radius) {
            const int away = (radius - k) * step;
            sum += (wide[x + 9 - away] + wide[x + 9 + away]) * weights[k];
        }
        CHECK(wide_found[x] == sum && fabs(narrow_found[x] - sum) < 1e-3);
    }
}

static void wellner(int n, uint8_t flip)
{
    Recurrence r = {{0}, 100, 5, flip};
    float above[MOST];
    EACH(i, 8) r.powers[i] = (float)pow(0.9, i + 1);
    EACH(backwards, 2) {
        double g = 1000;
        EACH(x, n) above[x] = 1000;
        const int unsure = decide_wellner_row(&r, backwards, rows[0], above, out, n);
        EACH(i, n) {
            const int x = backwards ? n - 1 - i : i;
            g = g * 0.9 + rows[0][x];
            CHECK(fabs(above[x] - g) < 0.01);
            CHECK(unsure || out[x] == ((100 * rows[0][x] > 5 * (g + 1000)) ^ flip));
        }
    }
}

static void convolution(int n)
{
    enum { FOURS = 30, STEP = 8 };
    static int8_t weights[FOURS * MOST_OUTPUTS * 4], found[(3 * BLOCK + 4) * MOST_OUTPUTS];
    static uint8_t inputs[4 * FOURS + 3 * BLOCK * STEP];
    int32_t gains[MOST_OUTPUTS], biases[MOST_OUTPUTS];
    const uint8_t *taps[FOURS];
    const int widths[] = {8, 16, 24, 32, 48, 64};
    const Filters f = {weights, gains, biases, n / 6 % FOURS + 1, widths[n % 6], STEP, n % 5 < 2};
    EACH(i, (int)sizeof weights) weights[i] = (int8_t)(rand() % 21 - 10);
    EACH(i, (int)sizeof inputs) inputs[i] = (uint8_t)(rand() % 128);
    EACH(i, f.outputs) gains[i] = rand() % 2000, biases[i] = rand() % 32000 * 50 - 800000;
    EACH(i, f.fours) taps[i] = inputs + 4 * i;
    convolve_row(&f, taps, (uint8_t *)found, n % 11 + 1);
    EACH(x, n % 11 + 1) EACH(k, f.outputs) {
        double sum = 0;
        EACH(i, 4 * f.fours) sum += inputs[STEP * x + i] * weights[(i / 4 * f.outputs + k) * 4 + i % 4];
        const double scaled = floor((sum * gains[k] + biases[k]) / (1 << GAIN_BITS));
        CHECK(found[x * f.outputs + k] == fmin(fmax(scaled, f.rectified ? 0 : -128), 127));
    }
}

int main(void)
{
    for (int n = 1; n <= MOST; n++) {
        EACH(y, 2) EACH(x, n) rows[y][x] = (uint8_t)(rand() | (n % 3 ? 0 : 128));
        bits_and_counts(n);
        convolution(n);
        filters(n);
        rows_of_bytes(n, n / 2 % 2);
        windows(n, n / 2 % 2);
        if (n >= 2 * VECTOR_BYTES) {
            const int whole = n / VECTOR_BYTES * VECTOR_BYTES;
            summed_rows(whole);
            two_classes(whole);
            EACH(kind, 4) window_sweeps(whole, n % 5, kind & 1, kind >> 1);
        }
        colours(n);
        wellner(n, n / 2 % 2);
    }
    printf("%ld %ld\n", checked, wrong);
    return 0;
}
