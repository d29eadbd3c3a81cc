/* Ask the CPU, and the operating system, which instruction sets may run. */
#include <stddef.h>

#include "simd.h"

#ifdef TC_X86_64

#ifdef _MSC_VER
#include <intrin.h>
#else
#include <cpuid.h>
#endif

#ifdef __APPLE__
#include <stdio.h>
#include <sys/sysctl.h>
#endif

typedef struct {
    uint32_t eax, ebx, ecx, edx;
} registers;

static registers identify(int leaf) {
    registers r;
#ifdef _MSC_VER
    int raw[4];
    __cpuidex(raw, leaf, 0);
    r.eax = (uint32_t)raw[0], r.ebx = (uint32_t)raw[1];
    r.ecx = (uint32_t)raw[2], r.edx = (uint32_t)raw[3];
#else
    __cpuid_count(leaf, 0, r.eax, r.ebx, r.ecx, r.edx);
#endif
    return r;
}

/* The register files that the operating system saves when it switches threads. */
static uint32_t saved_state(void) {
#ifdef _MSC_VER
    return (uint32_t)_xgetbv(0);
#else
    uint32_t low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
#endif
}

static int has_all(uint32_t bits, uint32_t wanted) { return (bits & wanted) == wanted; }

static int has_avx2(void) {
    const uint32_t fma = 1u << 12, osxsave = 1u << 27, avx = 1u << 28, avx2 = 1u << 5;
    const uint32_t ymm_state = 0x06;
    return identify(0).eax >= 7 && has_all(identify(1).ecx, fma | osxsave | avx) &&
           has_all(saved_state(), ymm_state) && has_all(identify(7).ebx, avx2);
}

#ifdef __APPLE__
/* macOS leaves the AVX-512 registers out of a thread's saved state until the thread first uses
 * them, so ask the kernel. Before Darwin 21.3 (macOS 12.2), a signal could wipe the masks. */
static int saves_avx512(void) {
    int enabled = 0, major = 0, minor = 0;
    char release[64] = "";
    size_t size = sizeof enabled, length = sizeof release - 1;
    return sysctlbyname("hw.optional.avx512f", &enabled, &size, NULL, 0) == 0 && enabled &&
           sysctlbyname("kern.osrelease", release, &length, NULL, 0) == 0 &&
           sscanf(release, "%d.%d", &major, &minor) == 2 &&
           (major > 21 || (major == 21 && minor >= 3));
}
#else
static int saves_avx512(void) {
    const uint32_t zmm_state = 0xe6;
    return has_all(saved_state(), zmm_state);
}
#endif

static int has_avx512(void) {
    const uint32_t avx512f = 1u << 16;
    return has_avx2() && has_all(identify(7).ebx, avx512f) && saves_avx512();
}

#endif

const tc_simd *tc_simd_supported(int index) {
#ifdef TC_X86_64
    if (index == 1 && has_avx2()) return &tc_simd_avx2;
    if (index == 2 && has_avx512()) return &tc_simd_avx512;
#endif
    return index == 0 ? &tc_simd_baseline : NULL;
}
