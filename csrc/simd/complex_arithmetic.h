/* Complex arithmetic, written once for vectors of doubles and of double-doubles. It has no include guard.
 *
 * The including file defines the types REAL and COMPLEX, and the prefixes R() and C() of their functions.
 * cvector.h makes cv_add, cv_mul and so on in this way, and precision/complex.h makes c_add and c_mul. */

V_INLINE COMPLEX C(add)(COMPLEX a, COMPLEX b) { return (COMPLEX){R(add)(a.re, b.re), R(add)(a.im, b.im)}; }
V_INLINE COMPLEX C(sub)(COMPLEX a, COMPLEX b) { return (COMPLEX){R(sub)(a.re, b.re), R(sub)(a.im, b.im)}; }
V_INLINE COMPLEX C(neg)(COMPLEX a) { return (COMPLEX){R(neg)(a.re), R(neg)(a.im)}; }
V_INLINE COMPLEX C(conj)(COMPLEX a) { return (COMPLEX){a.re, R(neg)(a.im)}; }
V_INLINE REAL C(norm)(COMPLEX a) { return R(fma)(a.re, a.re, R(mul)(a.im, a.im)); }

/* A real number as a complex one, and the sum and the product with a real number. */
V_INLINE COMPLEX C(set)(double x) { return (COMPLEX){R(set)(x), R(set)(0)}; }
V_INLINE COMPLEX C(plus)(COMPLEX a, REAL b) { return (COMPLEX){R(add)(a.re, b), a.im}; }
V_INLINE COMPLEX C(times)(COMPLEX a, REAL b) { return (COMPLEX){R(mul)(a.re, b), R(mul)(a.im, b)}; }

V_INLINE COMPLEX C(mul)(COMPLEX a, COMPLEX b) {
    return (COMPLEX){R(fma)(a.re, b.re, R(neg)(R(mul)(a.im, b.im))), R(fma)(a.re, b.im, R(mul)(a.im, b.re))};
}

/* 1/z for 1e-150 < |z| < 1e150. */
V_INLINE COMPLEX C(inverse_moderate)(COMPLEX z) { return C(times)(C(conj)(z), R(inverse)(C(norm)(z))); }

V_INLINE COMPLEX C(select)(vmask m, COMPLEX yes, COMPLEX no) {
    return (COMPLEX){R(select)(m, yes.re, no.re), R(select)(m, yes.im, no.im)};
}

#undef REAL
#undef COMPLEX
#undef R
#undef C
