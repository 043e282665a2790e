cmake_minimum_required(VERSION 3.20...4.0)
project(pygloop LANGUAGES C)

option(PYGLOOP_WERROR "Treat compiler warnings as errors" OFF)
option(PYGLOOP_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-Wall -Wextra -fno-math-errno $<$<BOOL:${PYGLOOP_WERROR}>:-Werror>)
if(PYGLOOP_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer -g1 -O1)
  add_link_options(-fsanitize=address,undefined)
endif()

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module NumPy)

# Every Cython module links this. csrc/ and extern/ add their static libraries to it.
add_library(pygloop_c INTERFACE)
target_link_libraries(pygloop_c INTERFACE m)
foreach(folder csrc extern)
  if(EXISTS "${PROJECT_SOURCE_DIR}/${folder}/CMakeLists.txt")
    add_subdirectory(${folder})
  endif()
endforeach()

function(add_core_module name folder)
  python_add_library(core_${name} MODULE "${name}.c" WITH_SOABI)
  set_target_properties(core_${name} PROPERTIES OUTPUT_NAME "${name}")
  target_compile_definitions(core_${name} PRIVATE NPY_NO_DEPRECATED_API=NPY_1_7_API_VERSION)
  target_link_libraries(core_${name} PRIVATE pygloop_c Python::NumPy)
  install(TARGETS core_${name} DESTINATION "${folder}")
endfunction()

# Cython's own support code is compiled once, into _runtime. In each module it would double the build time.
add_custom_command(
  OUTPUT _runtime.c
  COMMAND Python::Interpreter -m cython -3 --generate-shared "${PROJECT_BINARY_DIR}/_runtime.c"
  VERBATIM)
add_core_module(_runtime pygloop/_core)

# Each .pyx file under _core becomes the extension module of the same name.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/src/pygloop/_core/*.pyx")
foreach(source IN LISTS sources)
  get_filename_component(name "${source}" NAME_WE)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(RELATIVE_PATH folder BASE_DIRECTORY "${PROJECT_SOURCE_DIR}/src")
  set(runtime --shared pygloop._core._runtime)
  if(name STREQUAL "adapters")  # the process that hosts QCDLoop loads it alone, without the package
    set(runtime "")
  endif()
  add_custom_command(
    OUTPUT "${name}.c"
    COMMAND Python::Interpreter -m cython -3 --depfile -I "${PROJECT_SOURCE_DIR}/src" ${runtime}
            -X boundscheck=False,wraparound=False,cdivision=True,initializedcheck=False
            "${source}" -o "${PROJECT_BINARY_DIR}/${name}.c"
    DEPENDS "${source}"
    DEPFILE "${PROJECT_BINARY_DIR}/${name}.c.dep"
    VERBATIM)
  add_core_module(${name} "${folder}")
endforeach()
