owl_library(fuzz PRECOMPILED none
  SOURCES bson.cpp crud_options.cpp cursor.cpp definition.cpp filter.cpp import.cpp json.cpp
          memory_server.cpp parameters.cpp patch.cpp permits.cpp record.cpp request.cpp rules.cpp schema.cpp targets.cpp
          transaction.cpp url.cpp websocket.cpp
  PUBLIC owl_json
  PRIVATE owl_rules owl_bson owl_crud owl_operations owl_patch owl_filter owl_schema owl_streams ZLIB::ZLIB)
target_compile_definitions(owl_fuzz PRIVATE OWLDB_SEEDS_DIR="${CMAKE_CURRENT_SOURCE_DIR}/seeds")
# The properties need no speed, and coverage of them would only distract the fuzzer.
target_compile_options(owl_fuzz PRIVATE -O0)
set_target_properties(owl_fuzz PROPERTIES UNITY_BUILD_BATCH_SIZE 0)

# Every build compiles this, for the warnings and for clang-tidy, but only Clang can link it.
add_library(fuzzer_entry OBJECT libfuzzer.cpp)
target_link_libraries(fuzzer_entry PRIVATE owl_fuzz)
target_compile_options(fuzzer_entry PRIVATE -O0)

if(NOT OWLDB_SANITIZE MATCHES fuzzer)
  target_link_libraries(owl_fuzz PRIVATE owl_archive owl_http)
  owl_test(fuzz SOURCES seeds_test.cpp LIBRARIES owl_fuzz)
  return()
endif()

# These parsers live in libraries that would take minutes to build, with CAF and RocksDB.
get_target_property(importer owl_archive SOURCES)
list(REMOVE_ITEM importer export.cpp import.cpp)
list(TRANSFORM importer PREPEND src/cli/archive/)
set(parsers ${importer}
  http/headers.cpp http/limits.cpp http/negotiation.cpp http/request.cpp
  http/websocket/oada/messages.cpp
  http/http1/request_parser.cpp http/response.cpp http/url.cpp
  http/routes/v1/index_parameters.cpp http/routes/v1/modes.cpp
  http/routes/parameters.cpp http/routes/v1/replies.cpp http/routes/v1/resources.cpp
  http/routes/v1/selection.cpp http/routes/v1/subscribe.cpp src/api/oada/view.cpp src/api/oada/view_parse.cpp)
list(TRANSFORM parsers PREPEND ${PROJECT_SOURCE_DIR}/)
owl_library(fuzzed_parsers SOURCES ${parsers} PRIVATE owl_bson owl_fuzzed_helpers owl_streams owl_operations)
set_target_properties(owl_fuzzed_parsers PROPERTIES UNITY_BUILD_BATCH_SIZE 0)

# The parsers need a few functions from each of these. The linker drops the others, and so never
# misses what they call; it could not if they had coverage counters.
set(helpers
  http/cors.cpp http/gzip.cpp http/problem.cpp http/routes/routes.cpp
  src/api/oada/api.cpp src/api/oada/ids.cpp src/api/oada/rows.cpp)
list(TRANSFORM helpers PREPEND ${PROJECT_SOURCE_DIR}/)
owl_library(fuzzed_helpers PRECOMPILED none SOURCES ${helpers}
  PRIVATE owl_fuzzed_parsers owl_json ZLIB::ZLIB)
target_compile_definitions(owl_fuzzed_helpers PRIVATE ZLIB_CONST)
target_compile_options(owl_fuzzed_helpers PRIVATE -O0 -fno-sanitize=all -ffunction-sections
                                                  -fdata-sections)

target_link_libraries(owl_fuzz PRIVATE owl_fuzzed_parsers)
target_compile_options(owl_fuzz PRIVATE -fno-sanitize=fuzzer-no-link)
target_compile_options(fuzzer_entry PRIVATE -fno-sanitize=fuzzer-no-link)

add_executable(fuzzer)
target_link_libraries(fuzzer PRIVATE fuzzer_entry owl_fuzz)
target_link_options(fuzzer PRIVATE -fsanitize=fuzzer LINKER:--gc-sections)
