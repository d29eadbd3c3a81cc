/* The loops for what every CPU of the architecture has: SSE2, NEON, or else plain C. */
#include "simd.h"

#define TABLE tc_simd_baseline
#define NAME "baseline"
#define CENTERS 4
#define TARGET

#if defined(TC_X86_64) && !defined(TC_PLAIN_C)
#include <emmintrin.h>

#define FLOATS 4
typedef __m128 vf;
#define vf_set _mm_set1_ps
#define vf_load _mm_loadu_ps
#define vf_store _mm_storeu_ps
#define vf_sub _mm_sub_ps
#define vf_add _mm_add_ps
#define vf_mul _mm_mul_ps
#define vf_div _mm_div_ps
#define vf_fma(a, b, c) _mm_add_ps(_mm_mul_ps(a, b), c)
#define vf_min _mm_min_ps
#define vf_max _mm_max_ps
#define vf_bits_at_most(a, b) ((unsigned)_mm_movemask_ps(_mm_cmple_ps(a, b)))

typedef __m128i vi;
#define vi_set _mm_set1_epi32
#define vi_load(p) _mm_loadu_si128((const vi *)(p))
#define vi_store(p, a) _mm_storeu_si128((vi *)(p), a)
#define vi_bits_unequal(a, b) \
    (0xfu ^ (unsigned)_mm_movemask_ps(_mm_castsi128_ps(_mm_cmpeq_epi32(a, b))))

static inline vi vi_where_greater(vf a, vf b, vi yes, vi no) {
    const vi mask = _mm_castps_si128(_mm_cmpgt_ps(a, b));
    return _mm_or_si128(_mm_and_si128(mask, yes), _mm_andnot_si128(mask, no));
}

static inline vf vf_where_equal(vi a, vi b, vf yes, vf no) {
    const vf mask = _mm_castsi128_ps(_mm_cmpeq_epi32(a, b));
    return _mm_or_ps(_mm_and_ps(mask, yes), _mm_andnot_ps(mask, no));
}

static inline float vf_sum(vf a) {
    const vf pair = _mm_add_ps(a, _mm_movehl_ps(a, a));
    return _mm_cvtss_f32(_mm_add_ss(pair, _mm_shuffle_ps(pair, pair, 1)));
}

#define DOUBLES 2
typedef __m128d vd;
#define vd_set _mm_set1_pd
#define vd_load _mm_loadu_pd
#define vd_load_first(p, n) _mm_load_sd(p)
#define vd_store _mm_storeu_pd
#define vd_sub _mm_sub_pd
#define vd_mul _mm_mul_pd
#define vd_fma(a, b, c) _mm_add_pd(_mm_mul_pd(a, b), c)
#define vd_min _mm_min_pd
#define vd_sum(a) _mm_cvtsd_f64(_mm_add_sd(a, _mm_unpackhi_pd(a, a)))

#elif (defined(__aarch64__) || defined(_M_ARM64)) && !defined(TC_PLAIN_C)
#include <arm_neon.h>

static inline unsigned lane_bits(uint32x4_t mask) {
    static const uint32_t bit[4] = {1, 2, 4, 8};
    return vaddvq_u32(vandq_u32(mask, vld1q_u32(bit)));
}

#define FLOATS 4
typedef float32x4_t vf;
#define vf_set vdupq_n_f32
#define vf_load vld1q_f32
#define vf_store vst1q_f32
#define vf_sub vsubq_f32
#define vf_add vaddq_f32
#define vf_mul vmulq_f32
#define vf_div vdivq_f32
#define vf_sum vaddvq_f32
#define vf_fma(a, b, c) vfmaq_f32(c, a, b)
#define vf_min vminq_f32
#define vf_max vmaxq_f32
#define vf_bits_at_most(a, b) lane_bits(vcleq_f32(a, b))

typedef int32x4_t vi;
#define vi_set vdupq_n_s32
#define vi_load vld1q_s32
#define vi_store vst1q_s32
#define vi_where_greater(a, b, yes, no) vbslq_s32(vcgtq_f32(a, b), yes, no)
#define vf_where_equal(a, b, yes, no) vbslq_f32(vceqq_s32(a, b), yes, no)
#define vi_bits_unequal(a, b) (0xfu ^ lane_bits(vceqq_s32(a, b)))

#define DOUBLES 2
typedef float64x2_t vd;
#define vd_set vdupq_n_f64
#define vd_load vld1q_f64
#define vd_load_first(p, n) vsetq_lane_f64(*(p), vdupq_n_f64(0.0), 0)
#define vd_store vst1q_f64
#define vd_sub vsubq_f64
#define vd_mul vmulq_f64
#define vd_fma(a, b, c) vfmaq_f64(c, a, b)
#define vd_min vminq_f64
#define vd_sum vaddvq_f64

#else

#define FLOATS 1
typedef float vf;
#define vf_set(a) (a)
#define vf_load(p) (*(p))
#define vf_store(p, a) (*(p) = (a))
#define vf_sub(a, b) ((a) - (b))
#define vf_add(a, b) ((a) + (b))
#define vf_mul(a, b) ((a) * (b))
#define vf_div(a, b) ((a) / (b))
#define vf_sum(a) (a)
#define vf_fma(a, b, c) ((a) * (b) + (c))
#define vf_min(a, b) ((a) < (b) ? (a) : (b))
#define vf_max(a, b) ((a) > (b) ? (a) : (b))
#define vf_bits_at_most(a, b) ((unsigned)((a) <= (b)))

typedef int32_t vi;
#define vi_set vf_set
#define vi_load vf_load
#define vi_store vf_store
#define vi_where_greater(a, b, yes, no) ((a) > (b) ? (yes) : (no))
#define vf_where_equal(a, b, yes, no) ((a) == (b) ? (yes) : (no))
#define vi_bits_unequal(a, b) ((unsigned)((a) != (b)))

#define DOUBLES 1
typedef double vd;
#define vd_set vf_set
#define vd_load vf_load
#define vd_load_first(p, n) 0.0
#define vd_store vf_store
#define vd_sub vf_sub
#define vd_mul vf_mul
#define vd_fma vf_fma
#define vd_min vf_min
#define vd_sum(a) (a)

#endif

#include "loops.h"
