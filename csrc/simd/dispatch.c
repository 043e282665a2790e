#include "simd/dispatch.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

const char *pgl_path_name(pgl_path path) {
    static const char *const names[PGL_PATH_COUNT] = {"portable", "avx2", "avx512"};
    return names[path];
}

int pgl_path_runs(pgl_path path) {
#ifdef PGL_X86_PATHS
    if (path == PGL_AVX2) return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (path == PGL_AVX512)
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
               __builtin_cpu_supports("avx512vl");
#endif
    return path == PGL_PORTABLE;
}

static pgl_path choose_path(void) {
    const char *wanted = getenv("PYGLOOP_SIMD");
    pgl_path widest = PGL_PORTABLE;
    for (pgl_path path = PGL_PORTABLE; path < PGL_PATH_COUNT; path++) {
        if (!pgl_path_runs(path)) continue;
        if (wanted && strcmp(wanted, pgl_path_name(path)) == 0) return path;
        widest = path;
    }
    return widest;
}

pgl_path pgl_default_path(void) {
    static _Atomic pgl_path chosen = PGL_PATH_COUNT;
    if (chosen == PGL_PATH_COUNT) chosen = choose_path();
    return chosen;
}
