/* The loops for AVX-512F. */
#include "simd.h"

#ifdef TC_X86_64
#include <immintrin.h>

#define TABLE tc_simd_avx512
#define NAME "avx512"
#define CENTERS 12
#if defined(__GNUC__) || defined(__clang__)
#define TARGET __attribute__((target("avx512f,avx2,fma,popcnt")))
#else
#define TARGET
#endif

#define FLOATS 16
typedef __m512 vf;
#define vf_set _mm512_set1_ps
#define vf_load _mm512_loadu_ps
#define vf_store _mm512_storeu_ps
#define vf_sub _mm512_sub_ps
#define vf_add _mm512_add_ps
#define vf_mul _mm512_mul_ps
#define vf_div _mm512_div_ps
#define vf_sum _mm512_reduce_add_ps
#define vf_fma _mm512_fmadd_ps
#define vf_min _mm512_min_ps
#define vf_max _mm512_max_ps
#define vf_bits_at_most(a, b) ((unsigned)_mm512_cmp_ps_mask(a, b, _CMP_LE_OQ))

typedef __m512i vi;
#define vi_set _mm512_set1_epi32
#define vi_load _mm512_loadu_si512
#define vi_store _mm512_storeu_si512
#define vi_where_greater(a, b, yes, no) \
    _mm512_mask_blend_epi32(_mm512_cmp_ps_mask(a, b, _CMP_GT_OQ), no, yes)
#define vf_where_equal(a, b, yes, no) _mm512_mask_blend_ps(_mm512_cmpeq_epi32_mask(a, b), no, yes)
#define vi_bits_unequal(a, b) ((unsigned)_mm512_cmpneq_epi32_mask(a, b))

/* As in loops.h, but without a branch for each bit. It writes a whole vector, whatever it counts. */
#define HAS_LIST_BITS
static inline TARGET int list_bits(unsigned bits, int32_t first, int32_t *out) {
    const vi lanes = _mm512_set_epi32(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
    const vi positions = _mm512_add_epi32(lanes, vi_set(first));
    vi_store(out, _mm512_mask_compress_epi32(positions, (__mmask16)bits, positions));
    return _mm_popcnt_u32(bits);
}

#define DOUBLES 8
typedef __m512d vd;
#define vd_set _mm512_set1_pd
#define vd_load _mm512_loadu_pd
#define vd_load_first(p, n) _mm512_maskz_loadu_pd((__mmask8)((1u << (n)) - 1), p)
#define vd_store _mm512_storeu_pd
#define vd_sub _mm512_sub_pd
#define vd_mul _mm512_mul_pd
#define vd_fma _mm512_fmadd_pd
#define vd_min _mm512_min_pd
#define vd_sum _mm512_reduce_add_pd

#include "loops.h"
#endif
