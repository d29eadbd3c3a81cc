/* Run every loop of every supported table on fixed data, and print a digest of each result. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "simd.h"

enum { N = 75, ROOM = 3 * TC_TILE, K = 7, MAX_D = 40 };

static double points[ROOM * MAX_D], weights[ROOM], out[N * MAX_D];
static float tiles[ROOM * MAX_D], centers[K * MAX_D], first[ROOM], second[ROOM], narrow[ROOM];
static int32_t labels[ROOM], nearest[ROOM], flagged[ROOM];
static int64_t rows[N];

static void fill(int d) {
    uint32_t state = 1;
    for (int i = 0; i < ROOM; i++) {
        double total = 0;
        for (int j = 0; j < d; j++) {
            state = state * 1664525u + 1013904223u;
            points[i * d + j] = (state >> 8) / 16777216.0;
            total += points[i * d + j] * points[i * d + j];
        }
        for (int j = 0; j < d; j++) {
            points[i * d + j] /= sqrt(total);
            tiles[(i / TC_TILE * d + j) * TC_TILE + i % TC_TILE] = tc_narrow(points[i * d + j]);
        }
        weights[i] = 1 + i % 3;
        narrow[i] = i < N ? (float)weights[i] : 0.0f;
        labels[i] = i % K;
        if (i < N) rows[i] = i * 7 % N;
    }
    for (int i = 0; i < K * d; i++) centers[i] = tc_narrow(points[i]);
}

static void show(const tc_simd *simd, const char *loop, int d, int n) {
    double digest = 0;
    for (int i = 0; i < n; i++) digest += (1 + i % 11) * out[i];
    printf("%s %s %d %.17g\n", simd->name, loop, d, digest);
    memset(out, 0, sizeof out);
}

static void exercise(const tc_simd *simd, int d) {
    const tc_screening screening = {nearest, first, second, flagged};
    const int padded = (d + TC_PAD - 1) / TC_PAD * TC_PAD;
    double matrix[MAX_D * MAX_D] = {0};
    const int count = (int)simd->screen(tiles, N, d, centers, K, labels, 0.0f, &screening);
    for (int i = 0; i < N; i++) out[i] = nearest[i] + (i < count ? flagged[i] : 0);
    show(simd, "labels", d, N);
    for (int i = 0; i < N; i++) out[i] = first[i] + 2 * second[i];
    show(simd, "screen32", d, N);
    simd->column(tiles, N, d, points + 9 * d, first);
    out[0] = simd->gain(second, first, narrow, N);
    show(simd, "gain32", d, 1);
    out[0] = simd->on_sphere(points, N, d, 1e-14) + 2 * simd->on_sphere(weights, 1, d, 1e-14);
    show(simd, "on_sphere", d, 1);
    simd->half_chords(points, N, points, K, d, out);
    show(simd, "half_chords", d, N * K);
    simd->add_rows(points, weights, rows, N, d, -1, out);
    show(simd, "add_rows", d, padded);
    simd->add_projections(points, weights, rows, N, d, points, out);
    show(simd, "add_projections", d, padded);
    simd->add_outers(points, weights, rows, N, d, 1, matrix);
    simd->multiply(matrix, points, d, out);
    show(simd, "scatter", d, padded);
}

static void exercise_sums(const tc_simd *simd, int d) {
    const int length = (d + TC_LINE - 1) / TC_LINE * TC_LINE;
    float table[K * ROOM], *into[K], from[ROOM] = {0}, to[ROOM] = {0};
    for (int c = 0; c < K; c++) into[c] = table + c * ROOM;
    for (int adding = 0; adding < 2; adding++)
        simd->products(tiles, N, d, centers, K, adding, into);
    for (int i = 0; i < N * K; i++) out[i] = into[i % K][i / K];
    show(simd, "products32", d, N * K);
    out[0] = simd->inner(tiles, tiles + TC_TILE, length);
    show(simd, "inner32", d, 1);
    simd->add_to(tiles, length, 3.0f, from);
    simd->shift_between(tiles + TC_TILE, length, 0.5f, from, 2.0f, to);
    for (int j = 0; j < length; j++) out[j] = from[j] + 3 * to[j];
    show(simd, "shift32", d, length);
}

/* Its inputs have few bits, so that a fused multiply and add makes the same choices. */
static void exercise_survey(const tc_simd *simd, int d) {
    float table[K * ROOM], norms[ROOM], masses[ROOM], joined[ROOM] = {0};
    int32_t clusters[ROOM];
    tc_view views[K];
    tc_survey s = {.n = N, .k = K, .stride = ROOM, .table = table, .views = views, .norms = norms,
                   .weights = masses, .joined = joined, .labels = clusters, .lightest = 1.0f,
                   .bend = 0.5f, .own = first, .other = second, .target = nearest,
                   .flagged = flagged};
    for (int c = 0; c < K; c++) {
        const float length = (float)(8 + c);
        views[c] = (tc_view){0.25f, -0.5f, 0.5f, length, length / (length + 1)};
    }
    for (int i = 0; i < K * ROOM; i++) table[i] = (float)(i * (d + 11) % 61) / 64;
    for (int i = 0; i < ROOM; i++) {
        norms[i] = i < N ? 1.0f : 0.0f;
        masses[i] = i < TC_TILE ? 1.0f : narrow[i];
        clusters[i] = i < N ? labels[i] : -1;
    }
    const int count = (int)simd->survey(&s);
    for (int i = 0; i < N; i++) out[i] = nearest[i] + (i < count ? flagged[i] : 0);
    show(simd, "targets", d, N);
    for (int i = 0; i < N; i++) out[i] = first[i] + 2 * second[i] + s.cost + 3 * s.slack;
    show(simd, "survey32", d, N);
}

int main(void) {
    for (int d = 2; d <= MAX_D; d++) {
        fill(d);
        for (int i = 0; tc_simd_supported(i); i++) {
            exercise(tc_simd_supported(i), d);
            exercise_sums(tc_simd_supported(i), d);
            exercise_survey(tc_simd_supported(i), d);
        }
    }
    return 0;
}
