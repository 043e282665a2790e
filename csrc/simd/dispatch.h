/* Choosing a SIMD path at run time.
 *
 * A file named *.simd.c is compiled once for each path. A kernel is
 *     declared in a header      PGL_DECLARE(void, my_kernel, (size_t n, double *out));
 *     defined in a *.simd.c     void PGL_KERNEL(my_kernel)(size_t n, double *out) { ... }
 *     called from plain C       PGL_DISPATCH(pgl_default_path(), my_kernel)(n, out);
 *     called from a *.simd.c    PGL_KERNEL(my_kernel)(n, out);
 * Everything else in a *.simd.c file must be static.
 */
#pragma once

typedef enum { PGL_PORTABLE, PGL_AVX2, PGL_AVX512, PGL_PATH_COUNT } pgl_path;

const char *pgl_path_name(pgl_path path);
int pgl_path_runs(pgl_path path);

/* The path that PYGLOOP_SIMD names, or else the widest that this machine runs. Importing pygloop._core.native
 * reports a name that is unknown or cannot run. */
pgl_path pgl_default_path(void);

#define PGL_JOIN_(name, suffix) name##_##suffix
#define PGL_JOIN(name, suffix) PGL_JOIN_(name, suffix)
#define PGL_KERNEL(name) PGL_JOIN(name, PGL_SUFFIX)

#define PGL_DECLARE(type, name, parameters) \
    type name##_portable parameters;        \
    type name##_avx2 parameters;            \
    type name##_avx512 parameters

#ifdef PGL_X86_PATHS
#define PGL_DISPATCH(path, name) \
    ((path) == PGL_AVX512 ? name##_avx512 : (path) == PGL_AVX2 ? name##_avx2 : name##_portable)
#else
#define PGL_DISPATCH(path, name) ((void)(path), name##_portable)
#endif
