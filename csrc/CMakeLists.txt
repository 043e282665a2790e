# A file named *.simd.c is compiled once for each SIMD path (see simd/dispatch.h), any other C file once.
file(GLOB_RECURSE plain_sources CONFIGURE_DEPENDS *.c)
file(GLOB_RECURSE simd_sources CONFIGURE_DEPENDS *.simd.c)
list(REMOVE_ITEM plain_sources ${simd_sources})

# Error-free sums and products need each operation rounded as written, so fusing is always explicit.
add_compile_options(-ffp-contract=off)

# C's own complex product tests its result for NaN, to recover infinities that no kernel has a use for.
include(CheckCCompilerFlag)
check_c_compiler_flag(-fcx-limited-range PYGLOOP_LIMITED_RANGE)
add_compile_options($<$<BOOL:${PYGLOOP_LIMITED_RANGE}>:-fcx-limited-range>)

# A logarithm is one long chain of dependent steps. On x86, GCC interleaves independent chains only if asked.
set_source_files_properties(oneloop/c0.simd.c PROPERTIES COMPILE_OPTIONS
                            "$<$<C_COMPILER_ID:GNU>:-fschedule-insns;-fsched-pressure>")

add_library(pygloop_kernels STATIC ${plain_sources})
target_include_directories(pygloop_kernels PUBLIC .)
target_link_libraries(pygloop_kernels PUBLIC m)
target_link_libraries(pygloop_c INTERFACE pygloop_kernels)

function(add_simd_path path)
  add_library(pygloop_${path} OBJECT ${simd_sources})
  target_include_directories(pygloop_${path} PRIVATE .)
  target_compile_definitions(pygloop_${path} PRIVATE PGL_SUFFIX=${path})
  target_compile_options(pygloop_${path} PRIVATE ${ARGN})
  target_sources(pygloop_kernels PRIVATE $<TARGET_OBJECTS:pygloop_${path}>)
endfunction()

add_simd_path(portable)

include(CheckSymbolExists)
check_symbol_exists(__x86_64__ "" PYGLOOP_X86_64)
if(PYGLOOP_X86_64)
  add_simd_path(avx2 -mavx2 -mfma -DPGL_AVX2_PATH)
  add_simd_path(avx512 -mavx512f -mavx512dq -mavx512vl -mfma -DPGL_AVX512_PATH)
  foreach(target kernels portable avx2 avx512)
    target_compile_definitions(pygloop_${target} PUBLIC PGL_X86_PATHS)
  endforeach()
endif()
