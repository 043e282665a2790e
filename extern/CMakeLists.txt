# Our adapters. They open an installed library at run time, so nothing of theirs is linked here.
find_package(Threads REQUIRED)
add_library(pygloop_extern STATIC adapter.c OneLOop/oneloop.c QCDLoop/qcdloop.c)
target_include_directories(pygloop_extern PUBLIC .)
target_link_libraries(pygloop_extern PUBLIC Threads::Threads ${CMAKE_DL_LIBS})
target_link_libraries(pygloop_c INTERFACE pygloop_extern)
