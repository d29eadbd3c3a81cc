/* The loops for AVX2 with FMA. */
#include "simd.h"

#ifdef TC_X86_64
#include <immintrin.h>

#define TABLE tc_simd_avx2
#define NAME "avx2"
#define CENTERS 6
#if defined(__GNUC__) || defined(__clang__)
#define TARGET __attribute__((target("avx2,fma")))
#else
#define TARGET
#endif

#define FLOATS 8
typedef __m256 vf;
#define vf_set _mm256_set1_ps
#define vf_load _mm256_loadu_ps
#define vf_store _mm256_storeu_ps
#define vf_sub _mm256_sub_ps
#define vf_add _mm256_add_ps
#define vf_mul _mm256_mul_ps
#define vf_div _mm256_div_ps
#define vf_fma _mm256_fmadd_ps
#define vf_min _mm256_min_ps
#define vf_max _mm256_max_ps
#define vf_bits_at_most(a, b) ((unsigned)_mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LE_OQ)))

typedef __m256i vi;
#define vi_set _mm256_set1_epi32
#define vi_load(p) _mm256_loadu_si256((const vi *)(p))
#define vi_store(p, a) _mm256_storeu_si256((vi *)(p), a)
/* Centres come in rising order, so a maximum does the work of a slower blend. */
#define vi_where_greater(a, b, yes, no) \
    _mm256_max_epi32(_mm256_and_si256(_mm256_castps_si256(_mm256_cmp_ps(a, b, _CMP_GT_OQ)), yes), no)
#define vf_where_equal(a, b, yes, no) \
    _mm256_blendv_ps(no, yes, _mm256_castsi256_ps(_mm256_cmpeq_epi32(a, b)))
#define vi_bits_unequal(a, b) \
    (0xffu ^ (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(a, b))))

#define DOUBLES 4
typedef __m256d vd;
#define vd_set _mm256_set1_pd
#define vd_load _mm256_loadu_pd
#define vd_load_first(p, n) \
    _mm256_maskload_pd(p, _mm256_cmpgt_epi64(_mm256_set1_epi64x(n), _mm256_set_epi64x(3, 2, 1, 0)))
#define vd_store _mm256_storeu_pd
#define vd_sub _mm256_sub_pd
#define vd_mul _mm256_mul_pd
#define vd_fma _mm256_fmadd_pd
#define vd_min _mm256_min_pd

static inline TARGET float vf_sum(vf a) {
    __m128 part = _mm_add_ps(_mm256_castps256_ps128(a), _mm256_extractf128_ps(a, 1));
    part = _mm_add_ps(part, _mm_movehl_ps(part, part));
    return _mm_cvtss_f32(_mm_add_ss(part, _mm_movehdup_ps(part)));
}

static inline TARGET double vd_sum(vd a) {
    const __m128d pair = _mm_add_pd(_mm256_castpd256_pd128(a), _mm256_extractf128_pd(a, 1));
    return _mm_cvtsd_f64(_mm_add_sd(pair, _mm_unpackhi_pd(pair, pair)));
}

#include "loops.h"
#endif
