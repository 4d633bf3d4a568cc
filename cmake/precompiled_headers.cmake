# Three sets of headers, each compiled once and then reused by many targets:
# `std` for most libraries, `actors` for those that include CAF and Asio, and `tests`.
# A file must still include what it uses: the linter builds without them.

# owl_precompile(<set> <header>...) makes the target precompiled_<set>.
function(owl_precompile set)
  set(empty ${PROJECT_BINARY_DIR}/precompiled_${set}.cpp)
  file(CONFIGURE OUTPUT ${empty} CONTENT "")
  add_library(precompiled_${set} OBJECT EXCLUDE_FROM_ALL ${empty})
  list(TRANSFORM ARGN REPLACE ".+" "<\\0>" OUTPUT_VARIABLE headers)
  target_precompile_headers(precompiled_${set} PRIVATE ${headers})
endfunction()

set(standard_headers
  algorithm array atomic charconv chrono compare condition_variable deque filesystem functional
  future list map memory mutex optional ranges set span string string_view thread unordered_map
  unordered_set variant vector)

owl_precompile(std ${standard_headers})

owl_precompile(actors ${standard_headers}
  boost/asio/io_context.hpp boost/asio/post.hpp boost/asio/steady_timer.hpp
  caf/actor_system.hpp caf/send.hpp caf/typed_event_based_actor.hpp caf/typed_response_promise.hpp)
