# The load programs. Only scripts/bench needs them, and it asks for them by name.
add_library(bench_client STATIC EXCLUDE_FROM_ALL load/replies.cpp load/sockets.cpp)
add_custom_target(load_programs)
foreach(program event_load request_load skip_list_load)
  add_executable(${program} EXCLUDE_FROM_ALL load/${program}.cpp)
  target_link_libraries(${program} PRIVATE bench_client)
  add_dependencies(load_programs ${program})
endforeach()
target_link_libraries(skip_list_load PRIVATE owl_index owl_base)
