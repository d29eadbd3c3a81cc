/* The float32 loops of the search on running sums. Part of loops.h. */

INLINE void product_block(const float *lanes, int64_t ahead, int64_t d, const float *vectors,
                          const int count, int adding, float *const *out, int64_t at) {
    vf a[MOST_CENTERS], b[MOST_CENTERS];
    for (int c = 0; c < MOST_CENTERS; c++) a[c] = b[c] = vf_set(0.0f);
    dot_block(lanes, ahead, d, vectors, count, a, b);
    FOR_UNROLLED(c, count) {
        float *left = out[c] + at, *right = left + FLOATS;
        vf_store(left, adding ? vf_add(a[c], vf_load(left)) : a[c]);
        vf_store(right, adding ? vf_add(b[c], vf_load(right)) : b[c]);
    }
}

static TARGET void products(const float *tiles, int64_t n, int64_t d, const float *vectors,
                            int64_t k, int adding, float *const *out) {
    const int64_t block = block_size(k);
    for (int64_t i = 0; i < n; i += 2 * FLOATS) {
        const int64_t lane = i & (TC_TILE - 1), ahead = i + TC_TILE < n ? TC_TILE * d : 0;
        const float *lanes = tiles + (i - lane) * d + lane;
#define MULTIPLY(count) product_block(lanes, ahead, d, vectors + c * d, count, adding, out + c, i)
        FOR_BLOCKS(k, block, MULTIPLY)
    }
}

/* One vector of points, and what they have found among the clusters so far. */
typedef struct {
    vf norm, weight, own, length, other;
    vi label, target;
} prospects;

#define OUT_OF_REACH 4.0f

INLINE void begin_prospects(prospects *p, const tc_survey *s, int64_t at) {
    p->norm = vf_load(s->norms + at);
    p->weight = vf_load(s->weights + at);
    p->label = vi_load(s->labels + at);
    p->own = p->length = vf_set(0.0f);
    p->other = vf_set(OUT_OF_REACH);
    p->target = vi_set(0);
}

/* With `light`, no point weighs more than the lightest, which spares a division. */
INLINE void consider(prospects *p, const tc_view *view, const float *row, vi c, const int light) {
    const vf length = vf_set(view->length);
    const vf gap = vf_fma(vf_load(row), vf_set(view->per_product),
                          vf_fma(p->norm, vf_set(view->per_norm), vf_set(view->constant)));
    const vf discount = light ? vf_set(view->discount) : vf_div(length, vf_add(length, p->weight));
    const vf offer = vf_where_equal(p->label, c, vf_set(OUT_OF_REACH), vf_mul(gap, discount));
    p->own = vf_where_equal(p->label, c, gap, p->own);
    p->length = vf_where_equal(p->label, c, length, p->length);
    p->target = vi_where_greater(p->other, offer, c, p->target);
    p->other = vf_min(p->other, offer);
}

INLINE void consider_all(prospects *left, prospects *right, const tc_survey *s, int64_t at,
                         const int light) {
    const float *row = s->table + at;
    for (int64_t c = 0; c < s->k; c++, row += s->stride) {
        const vi cluster = vi_set((int32_t)c);
        consider(left, s->views + c, row, cluster, light);
        consider(right, s->views + c, row + FLOATS, cluster, light);
    }
}

/* Store the findings, add to the totals, and return a bit for each lane that must stay. */
INLINE unsigned end_prospects(const prospects *p, const tc_survey *s, int64_t at, vf *cost,
                              vf *slack) {
    /* The offset keeps the square clear of the slow subnormal range. */
    const vf lag = vf_add(vf_sub(p->own, vf_load(s->joined + at)), vf_set(1e-15f));
    const vf bent = vf_fma(p->own, vf_set(-s->bend), vf_set(1.0f));
    vf_store(s->own + at, p->own);
    vf_store(s->other + at, p->other);
    vi_store(s->target + at, p->target);
    *cost = vf_fma(vf_mul(p->weight, p->own), bent, *cost);
    *slack = vf_fma(vf_mul(p->weight, lag), lag, *slack);
    return vf_bits_at_most(vf_mul(p->own, p->length),
                           vf_mul(p->other, vf_sub(p->length, p->weight)));
}

static TARGET int64_t survey(tc_survey *given) {
    const tc_survey s = *given;
    const unsigned every = (1u << FLOATS) - 1;
    vf cost = vf_set(0.0f), slack = cost;
    int64_t n_flagged = 0;
    for (int64_t i = 0; i < s.n; i += 2 * FLOATS) {
        prospects left, right;
        begin_prospects(&left, &s, i);
        begin_prospects(&right, &s, i + FLOATS);
        if (vf_bits_at_most(vf_max(left.weight, right.weight), vf_set(s.lightest)) == every)
            consider_all(&left, &right, &s, i, 1);
        else
            consider_all(&left, &right, &s, i, 0);
        unsigned bits = every ^ end_prospects(&left, &s, i, &cost, &slack);
        bits |= (every ^ end_prospects(&right, &s, i + FLOATS, &cost, &slack)) << FLOATS;
        if (s.n - i < 2 * FLOATS) bits &= (1u << (s.n - i)) - 1;
        n_flagged += list_bits(bits & every, (int32_t)i, s.flagged + n_flagged);
        n_flagged += list_bits(bits >> FLOATS, (int32_t)(i + FLOATS), s.flagged + n_flagged);
    }
    given->cost = vf_sum(cost);
    given->slack = vf_sum(slack);
    return n_flagged;
}

static TARGET float inner(const float *x, const float *y, int64_t n) {
    vf sum = vf_set(0.0f);
    for (int64_t j = 0; j < n; j += FLOATS) sum = vf_fma(vf_load(x + j), vf_load(y + j), sum);
    return vf_sum(sum);
}

static TARGET void add_to(const float *x, int64_t n, float w, float *sum) {
    const vf factor = vf_set(w);
    for (int64_t j = 0; j < n; j += FLOATS)
        vf_store(sum + j, vf_fma(vf_load(x + j), factor, vf_load(sum + j)));
}

static TARGET void shift_between(const float *x, int64_t n, float w_from, float *from, float w_to,
                                 float *to) {
    const vf less = vf_set(-w_from), more = vf_set(w_to);
    for (int64_t j = 0; j < n; j += FLOATS) {
        const vf value = vf_load(x + j);
        vf_store(from + j, vf_fma(value, less, vf_load(from + j)));
        vf_store(to + j, vf_fma(value, more, vf_load(to + j)));
    }
}
