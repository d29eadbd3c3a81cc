from libc.stdint cimport int32_t, int64_t


cdef extern from "simd.h" nogil:
    enum:
        TILE "TC_TILE"
        PAD "TC_PAD"
        LINE "TC_LINE"

    ctypedef struct Screening "tc_screening":
        int32_t *nearest
        float *first
        float *second
        int32_t *flagged

    ctypedef struct View "tc_view":
        float per_norm, per_product, constant, length, discount

    ctypedef struct Survey "tc_survey":
        int64_t n, k, stride
        const float *table
        const View *views
        const float *norms
        const float *weights
        const float *joined
        const int32_t *labels
        float lightest, bend
        float *own
        float *other
        int32_t *target
        int32_t *flagged
        double cost, slack

    ctypedef struct Simd "tc_simd":
        const char *name
        int64_t (*screen)(const float *, int64_t, int64_t, const float *, int64_t,
                          const int32_t *, float, const Screening *) noexcept nogil
        void (*column)(const float *, int64_t, int64_t, const double *, float *) noexcept nogil
        double (*gain)(const float *, const float *, const float *, int64_t) noexcept nogil
        void (*half_chords)(const double *, int64_t, const double *, int64_t, int64_t,
                            double *) noexcept nogil
        int (*on_sphere)(const double *, int64_t, int64_t, double) noexcept nogil
        void (*add_rows)(const double *, const double *, const int64_t *, int64_t, int64_t,
                         double, double *) noexcept nogil
        void (*add_outers)(const double *, const double *, const int64_t *, int64_t, int64_t,
                           double, double *) noexcept nogil
        void (*add_projections)(const double *, const double *, const int64_t *, int64_t,
                                int64_t, const double *, double *) noexcept nogil
        void (*multiply)(const double *, const double *, int64_t, double *) noexcept nogil
        void (*products)(const float *, int64_t, int64_t, const float *, int64_t, int,
                         float **) noexcept nogil
        int64_t (*survey)(Survey *) noexcept nogil
        float (*inner)(const float *, const float *, int64_t) noexcept nogil
        void (*add_to)(const float *, int64_t, float, float *) noexcept nogil
        void (*shift_between)(const float *, int64_t, float, float *, float, float *) noexcept nogil

    float narrow "tc_narrow" (double value)
    const Simd *tc_simd_supported(int index)


cdef const Simd *simd() noexcept nogil
