/* Put the choice of AVX-512 on macOS to a pretended kernel, on any x86-64 system. */
#include <stdio.h>
#include <string.h>

#define __APPLE__ 1
#include "dispatch.c"

const tc_simd tc_simd_baseline = {0}, tc_simd_avx2 = {0}, tc_simd_avx512 = {0};

enum { ABSENT = -1 };

static const struct {
    int avx512f;
    const char *release;
    int expected;
} kernels[] = {
    {1, "21.3.0", 1}, {1, "21.10.0", 1}, {1, "22.0.0", 1},      {1, "21.2.0", 0}, {1, "20.6.0", 0},
    {1, "22", 0},     {0, "22.0.0", 0},  {ABSENT, "22.0.0", 0}, {1, NULL, 0},
};
static size_t running;

static int answer(void *out, size_t *size, const void *value, size_t length) {
    if (*size < length) return -1;
    memcpy(out, value, *size = length);
    return 0;
}

int sysctlbyname(const char *name, void *out, size_t *size, void *in, size_t in_size) {
    const char *release = kernels[running].release;
    if (in || in_size) return -1;
    if (!strcmp(name, "hw.optional.avx512f") && kernels[running].avx512f != ABSENT)
        return answer(out, size, &kernels[running].avx512f, sizeof(int));
    if (!strcmp(name, "kern.osrelease") && release)
        return answer(out, size, release, strlen(release) + 1);
    return -1;
}

int main(void) {
    for (running = 0; running < sizeof kernels / sizeof *kernels; running++) {
        if (saves_avx512() != kernels[running].expected) {
            printf("the wrong choice for kernel %zu\n", running);
            return 1;
        }
    }
    printf("the right choice for %zu kernels of macOS\n", running);
    return 0;
}
