#include "numerators/numerators.h"

#include <string.h>

pgl_numerator pgl_find_numerator(const char *name) {
#define RETURN_IF_NAMED(kernel) \
    if (strcmp(name, #kernel) == 0) return PGL_DISPATCH(pgl_default_path(), pgl_##kernel);
    PGL_BUILT_IN_NUMERATORS(RETURN_IF_NAMED)
    return NULL;
}
